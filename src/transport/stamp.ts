import { localTimestamp } from '../base/time.ts';

export const STAMP = /\{(date|time)\}/gi;

/** {date} becomes 2026-12-21 and {time} 023000, on this computer's clock. */
export function stamped(path: string, time: Date): string {
  const [date = '', clock = ''] = localTimestamp(time).replaceAll(':', '').split('T');
  return path.replace(STAMP, (_, word: string) => (word.toLowerCase() === 'date' ? date : clock));
}
