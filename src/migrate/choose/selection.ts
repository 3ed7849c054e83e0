import { ROLE_KEY_PART } from '../../config/keys/names.ts';
import { nameKey } from '../../roster/entry.ts';
import { byRole, type Role, ROLE_WORD, ROLES } from '../../roster/model.ts';
import type { Clues, PlaceClue } from '../candidates/clues.ts';
import type { Grouping } from '../candidates/groups/grouping.ts';
import { baseCandidates } from '../candidates/people/bases.ts';
import { type People, PeopleCandidates, type PeopleInputs } from '../candidates/people/people.ts';
import { type Restrictions, restrictionsOf } from '../candidates/people/restrictions.ts';
import { schoolList } from '../candidates/people/school-list.ts';
import type { Schools } from '../candidates/schools/schools.ts';
import type { User } from '../evidence/census.ts';
import type { Evidence } from '../evidence/evidence.ts';
import { bySubtree, type Ou } from '../evidence/ou-tree.ts';
import { keepsOut } from '../old/old-key.ts';
import type { Proposal } from '../old/proposal.ts';
import { itemsOf } from '../old/shape.ts';
import type { Prospects } from '../score/people.ts';
import { few } from '../score/tolerance.ts';
import { type Chooser, isGuessed } from './chooser.ts';
import { confirmLeftOut, confirmOtherSchools, confirmRoles, confirmSiblings } from './selection-doubts.ts';

/** Who is sent. */
export interface Selection extends Pick<Restrictions, 'tried' | 'isUnnamed'> {
  readonly settings: readonly Proposal[];
  /** The keys of OUs that have too many of Skolon's people below them to be exclusions, or only its groups. */
  readonly roots: readonly string[];
  /** Whether someone in Skolon may be left out by a guess of ours, though nothing is wrong with their record. */
  mayWrong(user: User, role: Role): boolean;
  decides(setting: string): boolean;
}

export const NO_SELECTION: Selection = {
  settings: [],
  tried: [],
  roots: [],
  isUnnamed: () => false,
  mayWrong: () => false,
  decides: () => false,
};

export async function choosePeople(
  evidence: Evidence,
  clues: Clues,
  schools: Schools,
  grouping: Grouping | undefined,
  chooser: Chooser,
): Promise<Selection> {
  const list = schoolList(clues, schools.names, grouping?.model);
  const prospects = prospectsOf(schools, list, clues.stated('FallbackGroupName') ? undefined : grouping);
  const places = await clues.places([...schools.names.values()].map(({ id }) => id));
  const usedColumns = [...schools.columns, ...(grouping?.columns ?? [])];
  const restrictions = await restrictionsOf({ ...evidence, ...prospects, clues, places, usedColumns });
  const inputs: PeopleInputs = {
    ...evidence,
    ...prospects,
    restrictions,
    usedColumns,
    usedGroups: grouping?.objects ?? new Set(),
  };

  const bases = byRole((role) => baseCandidates(role, evidence, places));
  const choose = (role: Role, otherOus: ReadonlySet<Ou> = new Set()): People | undefined =>
    chooser.choose(`the ${ROLE_WORD[role]}s`, new PeopleCandidates(role, inputs, otherOus).for(bases[role]), {
      slack: few(evidence.holdings.found[role].length),
      tie: 0.5,
    });
  const teacher = evidence.holdings.current.teacher.length ? choose('teacher', bases.student[0]?.ous) : undefined;
  const student = evidence.holdings.current.student.length ? choose('student', teacher?.bases.ous) : undefined;
  const chosen = { student, teacher };

  confirmRoles(evidence, clues, chooser);
  confirmLeftOut(chosen, inputs, chooser);
  if (student && isGuessed(student.bases))
    confirmOtherSchools(student, !schools.settings.some(({ setting }) => setting.endsWith('UserOU')), inputs, chooser);
  for (const role of ROLES)
    if (chosen[role] && isGuessed(chosen[role].bases)) confirmSiblings(role, chosen, inputs, chooser);
  return {
    ...restrictions,
    roots: rootsAmong(places, evidence, grouping),
    settings: [
      ...ROLES.flatMap((role) => chosen[role]?.settings ?? []),
      ...restrictions.settings,
      ...(list ? [list] : []),
    ],
    mayWrong: (user, role) =>
      isGuessed(chosen[role] ?? { guesses: 1 }) &&
      user.hasName &&
      restrictions.lets(user, role) &&
      prospects.schoolOf(user, role) === 'known' &&
      prospects.hasGroup(user, role),
    decides: (setting) =>
      /^(Schools|AD_Exclude\w+)$/.test(setting) ||
      ROLES.some((role) => chosen[role] && new RegExp(`^AD_${ROLE_KEY_PART[role]}(OU|Filter)$`).test(setting)),
  };
}

function prospectsOf(schools: Schools, list: Proposal | undefined, grouping: Grouping | undefined): Prospects {
  const synced = list && new Set(itemsOf(list.value).map(nameKey));
  return {
    schoolOf(user, role) {
      const ids = schools
        .idsOf(user, role)
        .map(nameKey)
        .filter((id) => synced?.has(id) ?? true);
      return !ids.length ? 'none' : ids.some((id) => schools.names.has(id)) ? 'known' : 'unknown';
    },
    hasGroup: (user, role) => grouping?.hasGroup(user, role) ?? true,
  };
}

function rootsAmong(
  places: readonly PlaceClue[],
  { census, holdings }: Evidence,
  grouping: Grouping | undefined,
): string[] {
  const held = byRole((role) => bySubtree(holdings.current[role], ({ user }) => user.ou));
  const holdsMany = (ou: Ou, role: Role): boolean =>
    (held[role].get(ou)?.length ?? 0) > few(holdings.current[role].length);
  const groups = bySubtree(grouping?.objects ?? [], ({ ou }) => ou);
  const peopled = bySubtree(new Set(census.users.map(({ ou }) => ou)), (ou) => ou);
  const isRoot = ({ dn, old }: PlaceClue): boolean => {
    const ou = census.ous.find(dn);
    if (!ou || keepsOut(old)) return false;
    return ROLES.some((role) => holdsMany(ou, role)) || (groups.has(ou) && !peopled.has(ou));
  };
  return places.filter(isRoot).map(({ old }) => old.key);
}
