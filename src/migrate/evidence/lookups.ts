import { subtree } from '../../config/keys/addresses.ts';
import { absolute, type Place } from '../../config/connection-settings.ts';
import { BadValue, filter as readFilter } from '../../config/keys/values.ts';
import { equals, type Filter, USERS } from '../../directory/filter/filter.ts';
import { type AttributeUse, attributeUse, countMatches, exists } from '../../directory/probes.ts';
import { NO_ATTRIBUTES, type Searcher } from '../../directory/searcher.ts';
import { dnKey, formatDn } from '../../roster/dn.ts';

/** Answers by question, kept from one round of planning to the next. */
export type Answers = Map<string, unknown>;

/** What the live directory says about an old value. */
export class Evidence {
  readonly domain: string;

  constructor(
    private readonly searcher: Searcher,
    private readonly place: Place,
    private readonly answers: Answers,
  ) {
    this.domain = formatDn(place.domain);
  }

  userAttributes(names: readonly string[]): Promise<Map<string, AttributeUse>> {
    return this.once(['attributes', names], () => attributeUse(this.searcher, [this.domain], USERS, names));
  }

  /** Undefined if the filter is broken. */
  async count(kind: Filter, bases: readonly string[], filter: string | undefined): Promise<number | undefined> {
    const parsed = filter === undefined ? undefined : unlessBad(() => readFilter(filter));
    if (filter !== undefined && !parsed) return undefined;
    return this.once(['count', kind, bases, filter], () =>
      countMatches(this.searcher, bases.length ? bases : [this.domain], kind, parsed),
    );
  }

  /** The full DNs of the OUs in a value, or undefined unless every one is found. */
  async findOus(value: string): Promise<string[] | undefined> {
    const found: string[] = [];
    for (const text of value
      .split(/\||(?<!\\);|\n/)
      .map((part) => part.trim())
      .filter(Boolean)) {
      const dn = await this.once(['ou', text], () => this.findOu(text));
      if (!dn) return undefined;
      found.push(dn);
    }
    return found.length ? found : undefined;
  }

  private async findOu(text: string): Promise<string | undefined> {
    // Skola/Elever is how AD's own tools show the way to an OU.
    const asDn = text.includes('=')
      ? text
      : formatDn(
          text
            .split(/[/\\]/)
            .filter(Boolean)
            .reverse()
            .map((value) => [{ type: 'OU', value }]),
        );
    const dn = unlessBad(() => subtree(asDn).dn);
    if (!dn) return undefined;
    const full = formatDn(absolute(dn, this.place.base));
    if (await exists(this.searcher, full)) return full;
    // It may have been relative to something that we do not know. Then there must be only one that it can mean.
    const namesakes = await this.searcher.all({
      base: this.domain,
      scope: 'sub',
      filter: equals('ou', dn[0]?.[0]?.value ?? ''),
      attributes: NO_ATTRIBUTES,
    });
    const fitting = namesakes.filter((entry) => dnKey(entry.dn).startsWith(`${dnKey(formatDn(dn))},`));
    return fitting.length === 1 ? fitting[0]?.dn : undefined;
  }

  private async once<T>(question: unknown[], ask: () => Promise<T>): Promise<T> {
    const key = JSON.stringify(question);
    if (!this.answers.has(key)) this.answers.set(key, await ask());
    return this.answers.get(key) as T;
  }
}

function unlessBad<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch (error) {
    if (error instanceof BadValue) return undefined;
    throw error;
  }
}
