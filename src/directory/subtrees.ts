import { groupBy } from '../base/collections.ts';
import { dnKey, formatDn, isWithin, parseDn } from '../roster/dn.ts';
import type { Entry } from '../roster/entry.ts';
import type { Search } from './client/directory.ts';
import type { Searcher } from './searcher.ts';

/** With fewer, a search each costs less than reading what lies between them. */
const TOGETHER_FROM = 50;

export interface Subtree {
  readonly base: string;
  readonly visit: (entry: Entry) => void;
  readonly onEmpty: () => void;
}

type Query = Pick<Search, 'filter' | 'attributes'>;

export async function readSubtrees(
  searcher: Searcher,
  subtrees: readonly Subtree[],
  query: Query,
  phase: string,
): Promise<void> {
  for (const { base, visit, onEmpty } of subtrees) {
    if (!(await searcher.forEach({ ...query, base, scope: 'sub' }, visit, phase))) onEmpty();
  }
}

/** The same result as `readSubtrees`. A city's hundreds of OUs are read in one search, from the OU that holds them all. */
export async function readSubtreesTogether(
  searcher: Searcher,
  subtrees: readonly Subtree[],
  query: Query,
  phase: string,
): Promise<void> {
  const base = subtrees.length >= TOGETHER_FROM ? sharedParent(subtrees.map((subtree) => subtree.base)) : undefined;
  const unseen = new Set(subtrees);
  if (base) {
    const byKey = groupBy(subtrees, (subtree) => dnKey(subtree.base));
    const distribute = (entry: Entry): void => {
      // A key has every = in a value escaped, so a piece of a name cannot pass for a base.
      const steps = dnKey(entry.dn).split(',');
      for (const subtree of steps.flatMap((_, place) => byKey.get(steps.slice(place).join()) ?? [])) {
        unseen.delete(subtree);
        subtree.visit(entry);
      }
    };
    await searcher.forEach({ ...query, base, scope: 'sub' }, distribute, phase);
  }
  // Only a search of its own tells an empty OU from one that is gone.
  await readSubtrees(searcher, [...unseen], query, phase);
}

/** Undefined if they are not all in one domain. */
function sharedParent(bases: readonly string[]): string | undefined {
  const steps = parseDn(bases[0] ?? '');
  for (const [place, [part]] of steps.entries()) {
    const parent = formatDn(steps.slice(place));
    if (bases.every((base) => isWithin(base, parent))) return parent;
    if (part?.type.toUpperCase() === 'DC') break;
  }
  return undefined;
}
