/** yyyy-MM-ddTHH:mm:ss on this computer's clock, with no zone. */
export function localTimestamp(time: Date): string {
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}

export function localDate(time: Date): string {
  return localTimestamp(time).slice(0, 10);
}

/** For people: 2026-12-21 02:30. */
export function showTime(isoTime: string): string {
  return localTimestamp(new Date(isoTime)).slice(0, 16).replace('T', ' ');
}

/** By the calendar, so that a task which starts a minute early still counts a whole day. */
export function daysBetween(isoTime: string, later: string): number {
  const midnight = (time: string): number => Date.parse(localDate(new Date(time)));
  return (midnight(later) - midnight(isoTime)) / 86_400_000;
}

export function dateAfter(isoTime: string, days: number): string {
  const time = new Date(isoTime);
  return localDate(new Date(time.setDate(time.getDate() + days)));
}
