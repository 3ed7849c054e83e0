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
