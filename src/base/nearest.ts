import { distance } from 'fastest-levenshtein';
import { fold } from './text.ts';

/** The name that a mistyped word most likely meant. */
export function nearest(word: string, names: readonly string[]): string {
  const folded = fold(word.slice(0, 200));
  return names.reduce((best, name) => (distance(folded, fold(name)) < distance(folded, fold(best)) ? name : best));
}

/** Whether one may be a slip for the other: a few letters off, or cut short. */
export function isNear(word: string, name: string): boolean {
  const [short = '', long = ''] = [fold(word.slice(0, 200)), fold(name)].sort((a, b) => a.length - b.length);
  const slips = long.length < 6 ? 1 : long.length < 14 ? 2 : 3;
  return distance(short, long) <= slips || (long.startsWith(short) && short.length >= 0.6 * long.length);
}
