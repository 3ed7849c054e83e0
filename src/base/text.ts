/** Such text is printable and normalised as it is. */
const LATIN = /^[ -~\xa0-\xff]*$/;
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff]+/gu;

/** The form in which names match. Macs write å as a and a ring, hence the normalisation. */
export function fold(text: string): string {
  return (LATIN.test(text) ? text : text.normalize()).toLowerCase();
}

export function withoutAccents(text: string): string {
  return /^[ -~]*$/.test(text) ? text : text.normalize('NFD').replace(/\p{Mn}/gu, '');
}

/** Line breaks, and characters that XML cannot hold, become a blank. */
export function printable(text: string): string {
  return LATIN.test(text) ? text : text.replace(UNPRINTABLE, ' ');
}

export function oneLine(text: string): string {
  return printable(text).trim();
}

/** Also takes off what a paste from a web page brings along unseen. */
export function trimInvisible(text: string): string {
  return text.replace(/[\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufeff]/g, '').trim();
}

/** Each name once, in any letter case, sorted. Of several spellings the first is kept. */
export function firstSpellings(names: readonly string[]): string[] {
  return [...new Map(names.toReversed().map((name) => [fold(name), name])).values()].sort();
}

/** The most used spelling. A tie goes by character code, so that the order of reading has no say. */
export function commonestSpelling(uses: ReadonlyMap<string, number>): string {
  return [...uses].sort(([a, aUses], [b, bUses]) => bUses - aUses || (a < b ? -1 : 1))[0]?.[0] ?? '';
}

export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function countOf(count: number, singular: string, plural = `${singular}s`): string {
  return `${count} ${count === 1 ? singular : plural}`;
}

/** "a, b, c and 7 more" */
export function someOf(items: readonly string[], most = 5): string {
  return items.slice(0, most).join(', ') + (items.length > most ? ` and ${items.length - most} more` : '');
}
