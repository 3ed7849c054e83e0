import { KIND_KEY_PARTS, ROLE_KEY_PART, schoolKey } from '../../../config/keys/names.ts';
import { GROUPS } from '../../../directory/filter/filter.ts';
import { type GroupKind, ROLES, type Role } from '../../../roster/model.ts';
import { fold } from '../../../base/text.ts';
import type { Evidence } from '../../evidence/lookups.ts';
import { roleOf, says } from '../../old/old-key.ts';
import type { SearchPart } from './search-parts.ts';
import type { Target } from './search-rules.ts';
import { isAlwaysTrue } from '../../old/shape.ts';
import { wordingOf } from '../../old/words.ts';

/** The value of one of our settings, if it has one already. */
export type Given = (setting: string) => string | undefined;

const PLACEHOLDER = /\{\w*\}|%\w+%|<\w+>/g;

/** The pupils' and the teachers' search. A part that names no role may serve both. */
export function peopleTargets(found: readonly SearchPart[], given: Given): Target[] {
  const isShared = ({ role, kind, school, from }: SearchPart): boolean =>
    !role && !kind && (!school || says(from[0], 'user'));
  // OU1 and OU2 say nothing, but OU=Elever and OU=Lärare do.
  const roleInValue = (part: SearchPart): Role | undefined =>
    isShared(part) && part.is === 'ou' && !part.from[0].strange.length
      ? roleOf(wordingOf(part.text.split(',')[0] ?? ''))
      : undefined;
  const valuesTell = ROLES.every((role) => found.some((part) => roleInValue(part) === role));
  const parts = found.map((part) => (valuesTell ? { ...part, role: part.role ?? roleInValue(part) } : part));
  const shared = parts.filter(isShared);
  const own = (role: Role, is: SearchPart['is']): SearchPart[] =>
    parts.filter((part) => part.role === role && part.is === is);
  const settingOf = (role: Role, part: 'OU' | 'Filter'): string => `AD_${ROLE_KEY_PART[role]}${part}`;
  const hasOu = (role: Role): boolean => Boolean(own(role, 'ou').length || given(settingOf(role, 'OU')));
  const hasFilter = (role: Role): boolean => Boolean(own(role, 'filter').length || given(settingOf(role, 'Filter')));
  const sharedOus = shared.filter(({ is }) => is === 'ou');

  return ROLES.map((role) => ({
    finds: 'user',
    ouSetting: settingOf(role, 'OU'),
    filterSetting: settingOf(role, 'Filter'),
    ous: hasOu(role) ? own(role, 'ou') : sharedOus,
    filters: [...own(role, 'filter'), ...shared.filter(({ is }) => is === 'filter')],
    givenOu: given(settingOf(role, 'OU')),
    doubtAbout({ is, from: [old], role: named, kind }) {
      if (named) return kind ? 'its name speaks of both people and groups' : undefined;
      const forEveryone = says(old, 'user') || (says(old, 'student') && says(old, 'teacher'));
      const clear = !old.strange.length && (is === 'ou' ? hasFilter(role) && !/\d/.test(old.key) : forEveryone);
      return clear ? undefined : 'nothing says whether it is for pupils or for teachers';
    },
  }));
}

/** Each school's search for classes and for teaching groups. A part that names no school, or no kind, fills the gaps. */
export async function groupTargets(
  all: readonly SearchPart[],
  schoolIds: readonly string[],
  given: Given,
  evidence: Evidence,
): Promise<Target[]> {
  const parts = all
    .filter(({ role, kind, school, from }) => !role && (kind ?? (school && !says(from[0], 'user'))))
    .flatMap((part) => forEachSchool(part, schoolIds));
  const named = [
    ...new Map(parts.flatMap(({ school }) => (school ? [[fold(school.id), school.id] as const] : []))).values(),
  ];
  const targets: Target[] = [];
  for (const id of named.length || schoolIds.length > 1 ? named : schoolIds) {
    const find = (is: SearchPart['is'], kind: GroupKind | undefined, school: string | undefined): SearchPart[] =>
      parts.filter(
        (part) => part.is === is && part.kind === kind && fold(part.school?.id ?? '') === fold(school ?? ''),
      );
    for (const [kind, word] of KIND_KEY_PARTS) {
      const filters = firstWithAny([find('filter', kind, id), find('filter', kind, undefined)]);
      // "Group OU" may mean where all group objects are, the classes too.
      const borrowed: SearchPart[] = [];
      for (const part of kind === 'class' && filters.length
        ? [...find('ou', 'group', id), ...find('ou', 'group', undefined)]
        : []) {
        const bases = await evidence.findOus(part.text);
        if (bases && (await evidence.count(GROUPS, bases, filters[0]?.text))) borrowed.push(part);
      }
      const ous = firstWithAny([
        find('ou', kind, id),
        ...(filters.length ? [find('ou', undefined, id), find('ou', kind, undefined), borrowed] : []),
      ]);
      // Without an OU or a filter of the school's own, every school would get the same groups.
      const alone = schoolIds.length === 1 && !named.length;
      if (!alone && ![...ous, ...filters].some(({ school }) => school)) continue;
      if (!ous.length && filters.length && filters.every(({ text }) => isAlwaysTrue(text))) continue;
      const ouSetting = schoolKey(id, `${word}OU`);
      targets.push({
        finds: 'group',
        ouSetting,
        filterSetting: schoolKey(id, `${word}Filter`),
        ous: alone && !ous.length ? find('ou', kind, undefined) : ous,
        filters,
        givenOu: given(ouSetting),
        doubtAbout: () => undefined,
      });
    }
  }
  return targets;
}

/** One value for all schools may have a place for the id: (cn={0}_Klass_*). */
function forEachSchool(part: SearchPart, schoolIds: readonly string[]): SearchPart[] {
  if (!part.text.match(PLACEHOLDER)) return [part];
  return (part.school ? [part.school] : schoolIds.map((id) => ({ id }))).map((school) => ({
    ...part,
    school,
    text: part.text.replace(PLACEHOLDER, () => school.id),
  }));
}

function firstWithAny(lists: readonly SearchPart[][]): SearchPart[] {
  return lists.find(({ length }) => length) ?? [];
}
