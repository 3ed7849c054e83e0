import type { Entry } from '../roster/entry.ts';
import type { Page, Search } from './client/directory.ts';
import { incomplete } from './client/failures.ts';
import { ANY_OBJECT } from './filter/filter.ts';

// AD gives a long attribute, such as a large group's members, a range at a time.

const RANGE = /^(.+);range=(\d+)-(\d+|\*)$/;

type Ask = (search: Search) => AsyncIterable<Page>;

interface Range {
  readonly key: string;
  readonly name: string;
  readonly low: number;
  /** Undefined for the last range. */
  readonly high: number | undefined;
  readonly values: readonly string[];
}

export function hasRanges(entry: Entry): boolean {
  for (const key of entry.attributes.keys()) if (key.includes(';range=')) return true;
  return false;
}

function rangesIn(entry: Entry): Range[] {
  return [...entry.attributes].flatMap(([key, values]) => {
    const [, name, low, high] = RANGE.exec(key) ?? [];
    return name ? [{ key, name, low: Number(low), high: high === '*' ? undefined : Number(high), values }] : [];
  });
}

export async function completeRanges(entry: Entry, ask: Ask): Promise<Entry> {
  for (const first of rangesIn(entry)) {
    entry.attributes.delete(first.key);
    const values = new Set<string>();
    for (let range: Range | undefined = first; ; range = await nextRange(entry, first.name, values.size - 1, ask)) {
      if (!range || !follows(range, values))
        throw incomplete(`${entry.dn} gave only part of its ${first.name} values.`);
      for (const value of range.values) values.add(value);
      if (range.high === undefined) break;
    }
    entry.attributes.set(first.name, [...values]);
  }
  return entry;
}

/**
 * Each range is asked to begin one place early, so exactly one of its values is known already, wherever in the range
 * the server lists it. If a member has left meanwhile the rest have shifted, and one who stayed would be missed.
 */
function follows({ low, high, values }: Range, known: ReadonlySet<string>): boolean {
  const overlap = Math.min(known.size, 1);
  const isFull = high === undefined || (values.length === high - low + 1 && values.length > overlap);
  return isFull && low === known.size - overlap && values.filter((value) => known.has(value)).length === overlap;
}

async function nextRange({ dn }: Entry, name: string, low: number, ask: Ask): Promise<Range | undefined> {
  const ranges: Range[] = [];
  for await (const page of ask({ base: dn, scope: 'base', filter: ANY_OBJECT, attributes: [`${name};range=${low}-*`] }))
    ranges.push(...[...page.entries].flatMap(rangesIn));
  // A server may also echo the range that was asked for, with no values.
  return ranges.find((range) => range.values.length) ?? ranges[0];
}
