import { type Filter, GROUPS, USERS } from '../directory/filter.ts';
import { countOf } from '../roster/text.ts';
import type { Evidence } from './evidence.ts';
import { combined, type Proposal, propose } from './proposal.ts';
import { allOfTexts, type SearchPart } from './search-parts.ts';

/** One search of ours, such as the pupils', and the old parts that seem to belong to it. */
export interface Target {
  readonly finds: 'user' | 'group';
  readonly ouSetting: string;
  readonly filterSetting: string;
  readonly ous: readonly SearchPart[];
  readonly filters: readonly SearchPart[];
  /** Where the search is already set to look, in our own words. */
  readonly givenOu: string | undefined;
  doubtAbout(part: SearchPart): string | undefined;
}

/** Tries each part against the directory, and joins those that belong together. */
export async function proposeSearch(target: Target, evidence: Evidence): Promise<Proposal[]> {
  const kind: Filter = target.finds === 'user' ? USERS : GROUPS;
  const ous: Proposal[] = [];
  for (const part of target.ous) {
    const dns = await evidence.findOus(part.text);
    const held = dns && (await evidence.count(kind, dns, undefined));
    const doubt = !dns
      ? 'the directory has no such OU'
      : held || target.finds === 'group'
        ? undefined
        : 'the OU holds no users';
    const found = dns && `the OU exists and holds ${countOf(held ?? 0, target.finds)}`;
    ous.push(
      propose(target.ouSetting, dns?.join('|') ?? part.text, part.from, found, doubt ?? target.doubtAbout(part)),
    );
  }
  const ou = joined(
    ous,
    target.ous,
    (values) => [...new Set(values)].join('|'),
    (part) => part.from[0].strange.join(),
  );
  const bases = (await evidence.findOus(target.givenOu ?? ou.find(({ doubt }) => !doubt)?.value ?? '')) ?? [];

  const filters: Proposal[] = [];
  for (const part of target.filters) {
    const matches = await evidence.count(kind, bases, part.text);
    // A school may well have no teaching groups, but a role's filter that finds nobody has been misread.
    const doubt =
      matches === undefined
        ? 'it is not a valid filter'
        : matches || target.finds === 'group'
          ? undefined
          : 'it matches nobody';
    filters.push(
      propose(
        target.filterSetting,
        part.text,
        part.from,
        `it matches ${countOf(matches ?? 0, target.finds)}`,
        doubt ?? target.doubtAbout(part),
      ),
    );
  }
  return [...ou, ...joinedFilters(filters, target.filters)];
}

/** Joins the sure proposals whose parts are alike. Others stay apart, and so meet as rivals for the setting. */
function joined(
  proposals: readonly Proposal[],
  parts: readonly SearchPart[],
  join: (values: string[]) => string,
  likeness: (part: SearchPart) => string,
): Proposal[] {
  const [first, ...others] = proposals.filter(({ doubt }) => !doubt);
  const sorts = new Set(parts.filter((_, place) => !proposals[place]?.doubt).map(likeness));
  if (!first || sorts.size > 1) return [...proposals];
  return [
    combined([first, ...others], join([first, ...others].map(({ value }) => value))),
    ...proposals.filter(({ doubt }) => doubt),
  ];
}

/** Two filters of the same sort are rivals: nothing says whether they meant "and" or "or". */
function joinedFilters(proposals: readonly Proposal[], parts: readonly SearchPart[]): Proposal[] {
  const sortOf = ({ from, role, kind }: SearchPart): string => `${from.length} ${role ?? kind}`;
  const hasRival = (part: SearchPart): boolean =>
    parts.some((other) => sortOf(other) === sortOf(part) && other.text !== part.text);
  return joined(proposals, parts, allOfTexts, (part) => (hasRival(part) ? part.text : ''));
}
