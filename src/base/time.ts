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
