import { firstSpellings, fold } from '../../../base/text.ts';
import { KIND_KEY_PARTS, schoolKey } from '../../../config/keys/names.ts';
import { GROUPS } from '../../../directory/filter/filter.ts';
import type { GroupKind } from '../../../roster/model.ts';
import type { Lookups } from '../../evidence/lookups.ts';
import { says } from '../../old/old-key.ts';
import type { Given } from '../../old/proposal.ts';
import { isAlwaysTrue } from '../../old/shape.ts';
import { forEachSchool, type SearchPart } from './search-parts.ts';
import type { Target } from './search-rules.ts';

type Search = Pick<Target, 'ous' | 'filters'>;

/** Each school's search for classes and for teaching groups. A part that names no school, or no kind, fills the gaps. */
export async function groupTargets(
  all: readonly SearchPart[],
  schoolIds: readonly string[],
  given: Given,
  lookups: Lookups,
): Promise<Target[]> {
  const parts = all.filter(isAboutGroups).flatMap((part) => forEachSchool(part, schoolIds));
  const named = firstSpellings(parts.flatMap(({ school }) => school?.id ?? []));
  const isOnlySchool = schoolIds.length === 1 && !named.length;
  const targets: Target[] = [];
  for (const id of isOnlySchool ? schoolIds : named) {
    for (const [kind, word] of KIND_KEY_PARTS) {
      const search = await searchFor(parts, id, kind, lookups);
      if (!(isOnlySchool || isSchoolsOwn(search)) || takesEveryGroup(search)) continue;
      const ouSetting = schoolKey(id, `${word}OU`);
      targets.push({
        finds: 'group',
        ouSetting,
        filterSetting: schoolKey(id, `${word}Filter`),
        ous: isOnlySchool && !search.ous.length ? partsFor(parts, 'ou', kind) : search.ous,
        filters: search.filters,
        givenOu: given(ouSetting),
        doubtAbout: () => undefined,
      });
    }
  }
  return targets;
}

function isAboutGroups({ role, kind, school, from }: SearchPart): boolean {
  return !role && Boolean(kind ?? (school && !says(from[0], 'user')));
}

/** The most specific parts that there are. An OU that is not for this very search needs a filter to go with it. */
async function searchFor(parts: readonly SearchPart[], id: string, kind: GroupKind, lookups: Lookups): Promise<Search> {
  const filters = firstWithAny([partsFor(parts, 'filter', kind, id), partsFor(parts, 'filter', kind)]);
  const own = partsFor(parts, 'ou', kind, id);
  if (own.length || !filters[0]) return { ous: own, filters };
  const borrowed = kind === 'class' ? await groupOusThatHold(filters[0], parts, id, lookups) : [];
  return { ous: firstWithAny([partsFor(parts, 'ou', undefined, id), partsFor(parts, 'ou', kind), borrowed]), filters };
}

/** "Group OU" may mean where all group objects are, the classes too. */
async function groupOusThatHold(
  filter: SearchPart,
  parts: readonly SearchPart[],
  id: string,
  lookups: Lookups,
): Promise<SearchPart[]> {
  const holding: SearchPart[] = [];
  for (const part of [...partsFor(parts, 'ou', 'group', id), ...partsFor(parts, 'ou', 'group')]) {
    const bases = await lookups.findOus(part.text);
    if (bases && (await lookups.count(GROUPS, bases, filter.text))) holding.push(part);
  }
  return holding;
}

/** Without an OU or a filter of the school's own, every school would get the same groups. */
function isSchoolsOwn({ ous, filters }: Search): boolean {
  return [...ous, ...filters].some(({ school }) => school);
}

function takesEveryGroup({ ous, filters }: Search): boolean {
  return !ous.length && filters.length > 0 && filters.every(({ text }) => isAlwaysTrue(text));
}

function partsFor(
  parts: readonly SearchPart[],
  is: SearchPart['is'],
  kind: GroupKind | undefined,
  school = '',
): SearchPart[] {
  return parts.filter((part) => part.is === is && part.kind === kind && fold(part.school?.id ?? '') === fold(school));
}

function firstWithAny(lists: readonly SearchPart[][]): SearchPart[] {
  return lists.find(({ length }) => length) ?? [];
}
