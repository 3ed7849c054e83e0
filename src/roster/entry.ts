import { oneLine } from '../base/text.ts';

/** A directory object. Attribute names are in lower case; SIDs and GUIDs are text, as Windows prints them. */
export interface Entry {
  readonly dn: string;
  readonly attributes: Map<string, string[]>;
}

const NONE: readonly string[] = [];

export function valuesOf(entry: Entry, lowerCaseName: string): readonly string[] {
  return entry.attributes.get(lowerCaseName) ?? NONE;
}

export function firstOf(entry: Entry, lowerCaseName: string): string | undefined {
  return entry.attributes.get(lowerCaseName)?.[0];
}

/** Nearly every text is, and needs no more than a trim. */
const PLAIN = /^[ -~\xa1-\xac\xae-\xff]*$/;
/** Persian and other scripts spell with the two joiners, so those stay between such letters. */
const INVISIBLE =
  /(?![\u200c\u200d])\p{Default_Ignorable_Code_Point}|(?<![^\0-\u024f])[\u200c\u200d]+|[\u200c\u200d]+(?![^\0-\u024f])/gu;

/**
 * The one form of a text from the directory, which is all that the roster's rules see: composed letters, plain blanks
 * and hyphens, one line, and nothing invisible.
 */
export function inOneForm(text: string): string {
  if (PLAIN.test(text)) return text.trim();
  return oneLine(
    text
      .replace(INVISIBLE, '')
      .replace(/\p{Zs}/gu, ' ')
      .replace(/[\u2010\u2011]/g, '-')
      .normalize(),
  );
}

/** Equal for the names that a reader would take for the same. */
export function nameKey(name: string): string {
  return inOneForm(name).replace(/ {2,}/g, ' ').toLowerCase();
}

export function textsOf(entry: Entry, lowerCaseName: string): string[] {
  return valuesOf(entry, lowerCaseName).map(inOneForm);
}

/** Of several values the lowest is taken, since a server may return them in any order. */
export function textOf(entry: Entry, lowerCaseName: string | undefined): string | undefined {
  if (lowerCaseName === undefined) return undefined;
  const values = valuesOf(entry, lowerCaseName);
  return (
    (values.length === 1 ? inOneForm(values[0] ?? '') : textsOf(entry, lowerCaseName).sort().find(Boolean)) || undefined
  );
}

/** The items of a list attribute, which may be separated, multi-valued or both. Repeats are the caller's to drop. */
export function itemsOf(entry: Entry, lowerCaseName: string | undefined, separator: string): string[] {
  return splitList(lowerCaseName ? valuesOf(entry, lowerCaseName) : NONE, separator);
}

export function splitList(values: readonly string[], separator: string): string[] {
  return values.length === 1
    ? itemsIn(values[0] ?? '', separator)
    : values.flatMap((value) => itemsIn(value, separator));
}

export function itemsIn(value: string, separator: string): string[] {
  return (value.includes(separator) ? value.split(separator) : [value]).map(inOneForm).filter(Boolean);
}

/** Of several that are the same name, the one that is in its one form wins. */
export function byNameKey(names: Iterable<string>): Map<string, string> {
  const found = new Map<string, string>();
  for (const name of names) if (name === inOneForm(name) || !found.has(nameKey(name))) found.set(nameKey(name), name);
  return found;
}
