import { distance } from 'fastest-levenshtein';
import { fold } from './text.ts';

/** The name that a mistyped word most likely meant. */
export function nearest(word: string, names: readonly string[]): string {
  const folded = fold(word.slice(0, 200));
  return names.reduce((best, name) => (distance(folded, fold(name)) < distance(folded, fold(best)) ? name : best));
}
