import type { Log } from '../base/log.ts';
import type { Entry } from '../roster/entry.ts';
import type { Directory, Page, Search } from './client/directory.ts';
import { DirectoryError } from './client/failures.ts';
import { ANY_OBJECT, formatFilter } from './filter/filter.ts';

const MAX_PAGES = 20_000;
const MAX_EMPTY_PAGES_IN_A_ROW = 1000;
const MAX_READ_HOURS = 3;

/** RFC 4511's way to ask for names alone. */
export const NO_ATTRIBUTES = ['1.1'];

const RANGE = /^(.+);range=(\d+)-(\d+|\*)$/;
/** Every search from a domain's root refers to these, and they hold no people. */
const OTHER_PARTITIONS = /^[^/]*\/\/[^/]*\/(DC=(Domain|Forest)DnsZones|CN=Configuration|CN=Schema),/i;

/** What is the same for both clients: whole entries, bounded searches, and a log line for each. */
export class Searcher {
  /** References to other domains. They are never followed, so no password goes to a host that the config does not name. */
  readonly references = new Set<string>();
  private readonly deadline = Date.now() + MAX_READ_HOURS * 3_600_000;

  constructor(
    private readonly directory: Directory,
    private readonly log: Log,
  ) {}

  /** Hands over each entry with all its values, and returns how many there were. */
  async forEach(search: Search, visit: (entry: Entry) => void, phase?: string): Promise<number> {
    const quoted = (text: string): string => `"${text.replaceAll('"', '\\"')}"`;
    const { base, scope, filter, attributes } = search;
    this.log.detail(`Search: -b ${quoted(base)} -s ${scope} ${quoted(formatFilter(filter))} ${attributes.join(' ')}`);
    let count = 0;
    // Their remaining values are fetched afterwards, since a connection runs one search at a time.
    const ranged: Entry[] = [];
    for await (const page of this.bounded(search)) {
      for (const entry of page.entries) {
        if (hasRanges(entry)) ranged.push(entry);
        else visit(entry);
      }
      for (const url of page.references) if (!OTHER_PARTITIONS.test(url)) this.references.add(url);
      count += page.size;
      if (phase) this.log.progress(phase, count);
    }
    for (const entry of ranged) visit(await this.completeRanges(entry));
    return count;
  }

  async all(search: Search): Promise<Entry[]> {
    const entries: Entry[] = [];
    await this.forEach(search, (entry) => entries.push(entry));
    return entries;
  }

  /** How many match, with no attributes fetched. */
  count(search: Omit<Search, 'attributes'>): Promise<number> {
    return this.forEach({ ...search, attributes: NO_ATTRIBUTES }, () => undefined);
  }

  /** Whether anything matches. It reads no further than it must. */
  async any(search: Omit<Search, 'attributes'>): Promise<boolean> {
    for await (const { size } of this.bounded({ ...search, attributes: NO_ATTRIBUTES })) if (size) return true;
    return false;
  }

  private async *bounded(search: Search): AsyncGenerator<Page> {
    let pages = 0;
    let emptyPages = 0;
    for await (const page of this.directory.search(search)) {
      emptyPages = page.size ? 0 : emptyPages + 1;
      if (++pages > MAX_PAGES || emptyPages > MAX_EMPTY_PAGES_IN_A_ROW || Date.now() > this.deadline) {
        throw incomplete(`The search of ${search.base} does not end (${pages} pages so far).`);
      }
      yield page;
    }
  }

  private async completeRanges(entry: Entry): Promise<Entry> {
    for (const first of rangesIn(entry)) {
      entry.attributes.delete(first.key);
      const values: string[] = [];
      for (let range: Range | undefined = first; ; range = await this.nextRange(entry, first.name, values.length - 1)) {
        // Each range is asked to begin with the last value of the one before. If a member has left meanwhile the
        // rest have shifted, and one who stayed would be missed.
        const overlap = Math.min(values.length, 1);
        const joins = range?.low === values.length - overlap && (!overlap || range.values[0] === values.at(-1));
        const isFull =
          range?.high === undefined ||
          (range.values.length === range.high - range.low + 1 && range.values.length > overlap);
        if (!range || !joins || !isFull) throw incomplete(`${entry.dn} gave only part of its ${first.name} values.`);
        for (const value of range.values.slice(overlap)) values.push(value);
        if (range.high === undefined) break;
      }
      entry.attributes.set(first.name, values);
    }
    return entry;
  }

  private async nextRange(entry: Entry, name: string, low: number): Promise<Range | undefined> {
    const search = {
      base: entry.dn,
      scope: 'base',
      filter: ANY_OBJECT,
      attributes: [`${name};range=${low}-*`],
    } as const;
    const ranges: Range[] = [];
    for await (const page of this.bounded(search)) ranges.push(...[...page.entries].flatMap(rangesIn));
    // A server may also echo the range that was asked for, with no values.
    return ranges.find((range) => range.values.length) ?? ranges[0];
  }
}

interface Range {
  readonly key: string;
  readonly name: string;
  readonly low: number;
  /** Undefined for the last range. */
  readonly high: number | undefined;
  readonly values: readonly string[];
}

function hasRanges(entry: Entry): boolean {
  for (const key of entry.attributes.keys()) if (key.includes(';range=')) return true;
  return false;
}

function rangesIn(entry: Entry): Range[] {
  return [...entry.attributes].flatMap(([key, values]) => {
    const [, name, low, high] = RANGE.exec(key) ?? [];
    return name ? [{ key, name, low: Number(low), high: high === '*' ? undefined : Number(high), values }] : [];
  });
}

function incomplete(message: string): DirectoryError {
  return new DirectoryError(message, 'Run it again: the directory may have changed during the read.', true);
}
