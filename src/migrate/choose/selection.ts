import { groupBy } from '../../base/collections.ts';
import { countOf } from '../../base/text.ts';
import { ROLE_KEY_PART } from '../../config/keys/names.ts';
import { nameKey } from '../../roster/entry.ts';
import { ROLE_WORD, ROLES, type Role } from '../../roster/model.ts';
import type { Clues } from '../candidates/clues.ts';
import type { Grouping } from '../candidates/groups/grouping.ts';
import { baseCandidates } from '../candidates/people/bases.ts';
import { LEAST_KEPT_OUT, type People, PeopleCandidates, type PeopleInputs } from '../candidates/people/people.ts';
import { type Restrictions, restrictionsOf } from '../candidates/people/restrictions.ts';
import { schoolList } from '../candidates/people/school-list.ts';
import type { Schools } from '../candidates/schools/schools.ts';
import type { User } from '../evidence/census.ts';
import type { Evidence } from '../evidence/evidence.ts';
import { byRole } from '../evidence/holdings.ts';
import { type Ou, wayUp } from '../evidence/ou-tree.ts';
import type { Proposal } from '../old/proposal.ts';
import { itemsOf } from '../old/shape.ts';
import type { Prospects } from '../score/people.ts';
import { few } from '../score/tolerance.ts';
import { type Chooser, isGuessed } from './chooser.ts';

/** So many pupils in one place are a school, and not some slips of the keyboard. */
export const A_SCHOOL = 5;

/** Who is sent. */
export interface Selection extends Pick<Restrictions, 'tried' | 'isUnnamed'> {
  readonly settings: readonly Proposal[];
  /** Whether someone in Skolon may be left out by a guess of ours, though nothing is wrong with their record. */
  mayWrong(user: User, role: Role): boolean;
  decides(setting: string): boolean;
}

export const NO_SELECTION: Selection = {
  settings: [],
  tried: [],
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
  return {
    ...restrictions,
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

/** Whatever a partial file lacks would be deleted from Skolon. */
function confirmRoles({ holdings }: Evidence, clues: Clues, chooser: Chooser): void {
  for (const role of ROLES.filter(
    (each) => !holdings.found[each].length && !clues.stated(`AD_${ROLE_KEY_PART[each]}OU`),
  )) {
    const text = `The file has no ${ROLE_WORD[role]}s who are in the directory. If Skolon has any, export them too.`;
    chooser.confirm({ id: `no ${role}s`, text }, `Send no ${ROLE_WORD[role]}s`);
  }
}

/** One or two whom a filter of ours leaves out may be new, and not other staff. They may also be protected, so they are not named. */
function confirmLeftOut(chosen: Record<Role, People | undefined>, inputs: PeopleInputs, chooser: Chooser): void {
  const sent = new Set(ROLES.flatMap((role) => chosen[role]?.sent ?? []));
  const isLeftOut = (user: User, role: Role): boolean =>
    !sent.has(user) &&
    !inputs.holdings.byUser.has(user) &&
    !inputs.holdings.seemsGone(user) &&
    inputs.hasGroup(user, role);
  const { size } = new Set(ROLES.flatMap((role) => chosen[role]?.within.filter((user) => isLeftOut(user, role)) ?? []));
  if (!size || size >= LEAST_KEPT_OUT) return;
  const list = ROLES.flatMap((role) => chosen[role]?.clauses.map(({ text }) => `${ROLE_WORD[role]}s: ${text}`) ?? []);
  const text = `A filter that is not from the old config leaves out ${countOf(size, 'person', 'people')} with a class or group, who may be new since the file.`;
  chooser.confirm({ id: `left out by ${list.join()}`, text, list }, 'Leave them out');
}

/** OUs like the chosen ones, but full of people at schools that the file lacks: it may be one school's export. */
function confirmOtherSchools({ bases }: People, byAttribute: boolean, inputs: PeopleInputs, chooser: Chooser): void {
  const { census, holdings } = inputs;
  const ous = [...bases.ous];
  const isOneSchool = (base: Ou): boolean =>
    new Set(
      holdings.current.student.filter(({ user }) => wayUp(user.ou).includes(base)).map(({ schools }) => schools[0]),
    ).size === 1;
  const parents = new Set(
    ous
      .slice(0, 20)
      .filter(isOneSchool)
      .map(({ parent }) => parent),
  );
  const names = new Set(ous.map(({ name }) => name));
  const peopled = new Set([...new Set([...holdings.byUser.keys()].map(({ ou }) => ou))].flatMap(wayUp));
  const lookAlike = (ou: Ou): Ou | undefined =>
    wayUp(ou).some((above) => bases.ous.has(above))
      ? undefined
      : wayUp(ou).find((above) => !peopled.has(above) && (names.has(above.name) || parents.has(above.parent)));
  const alike = new Map(census.ous.all().map((ou) => [ou, lookAlike(ou)]));
  const isStranger = (user: User): boolean =>
    user.hasName &&
    !holdings.seemsGone(user) &&
    inputs.restrictions.lets(user, 'student') &&
    inputs.schoolOf(user, 'student') === (byAttribute ? 'unknown' : 'none');
  const strangers = groupBy(
    census.users.filter((user) => alike.get(user.ou) && isStranger(user)),
    ({ ou }) => alike.get(ou),
  );
  const list = [...strangers]
    .filter(([, { length }]) => length >= A_SCHOOL)
    .map(([ou, { length }]) => `${ou?.dn}: ${countOf(length, 'user')}`);
  const text =
    'These OUs look like schools that the file lacks. If Skolon has them, export them too, or their accounts would be deleted.';
  if (list.length) chooser.confirm({ id: 'other schools', text, list }, 'They are not in Skolon: leave them out');
}
