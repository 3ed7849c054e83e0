import { getOrAdd, groupBy } from '../../../base/collections.ts';
import { fold } from '../../../base/text.ts';
import type { Census, Group } from '../../evidence/census.ts';
import type { SearchPart } from '../named/search-parts.ts';
import { clauseText } from '../filter-text.ts';
import type { Affix } from './renames.ts';

const MOST_TRAITS = 6;

/** A filter for groups, with all that it matches. */
export interface Trait {
  readonly text: string;
  readonly groups: ReadonlySet<Group>;
  /** Set if it is the old config's. */
  readonly from?: SearchPart['from'];
  readonly kind?: SearchPart['kind'];
}

type Test = readonly [text: string, fits: (group: Group) => boolean];

/** What groups have in common: the start or end of the cn, or an attribute's value. */
export class Traits {
  private readonly known = new Map<string, Trait>();
  private readonly names: readonly string[];

  constructor(private readonly census: Census) {
    this.names = census.groups.map(({ cn }) => fold(cn));
  }

  /** The commonest among these. Classes are few beside the teaching groups, so theirs are counted apart. */
  of(groups: readonly { group: Group; isClassLike: boolean }[], affixes: readonly Affix[]): Trait[] {
    const ends = [...new Set(affixes.map(({ suffix }) => suffix))].filter(Boolean);
    const starts = [...new Set(affixes.map(({ prefix }) => prefix))].filter(Boolean);
    const tests = [...groupBy(groups, ({ isClassLike }) => isClassLike).values()].flatMap((alike) => {
      const all = alike.flatMap(({ group }) => [
        ...new Map([...this.nameTests(group, starts, ends), ...this.attributeTests(group)]),
      ]);
      const ranked = [...groupBy(all, ([text]) => text).values()].sort((a, b) => b.length - a.length);
      return ranked.slice(0, MOST_TRAITS).flatMap((same) => same.slice(0, 1));
    });
    return [...new Map(tests)]
      .map(([text, fits]) =>
        getOrAdd(this.known, text, () => ({ text, groups: new Set(this.census.groups.filter(fits)) })),
      )
      .filter(({ text, groups: matched }) => matched.size > 1 || text.startsWith('(cn='));
  }

  private nameTests({ cn }: Group, starts: readonly string[], ends: readonly string[]): Test[] {
    const upToSigns = [...cn.matchAll(/[^\p{L}\d]+(?=.)/gu)].map(({ index, 0: sign }) =>
      cn.slice(0, index + sign.length),
    );
    const nameOf = ({ index }: Group): string => this.names[index] ?? '';
    return [
      ...[...starts.filter((start) => cn.startsWith(start)), ...upToSigns.reverse().slice(-3)].map((start): Test => {
        const folded = fold(start);
        return [clauseText('cn', [start, '']), (group) => nameOf(group).startsWith(folded)];
      }),
      ...ends
        .filter((end) => cn.endsWith(end))
        .map((end): Test => [clauseText('cn', ['', end]), (group) => nameOf(group).endsWith(fold(end))]),
    ];
  }

  private attributeTests(group: Group): Test[] {
    return this.census.groupAttributes.columns
      .filter(({ name }) => !/^(memberOf|managedby)$/.test(name))
      .flatMap((column) =>
        column
          .of(group)
          .map((value): Test => [clauseText(column.name, [value]), (other) => column.of(other).includes(value)]),
      );
  }
}
