import { countOf, fold } from '../../base/text.ts';
import { nameKey } from '../../roster/entry.ts';
import { type Person, ROLE_WORD, ROLES, type Role, type Roster } from '../../roster/model.ts';
import type { ListedGroup } from '../../skolon/validation/file.ts';
import type { User } from '../evidence/census.ts';
import type { Evidence } from '../evidence/evidence.ts';
import type { Held } from '../evidence/holdings.ts';
import { groupKey, sizeMisfit, sizesOf, totalOf } from './group-sizes.ts';
import { few, isTolerable } from './tolerance.ts';

export interface Difference {
  readonly subject: string;
  readonly detail: string;
}

/** The roster that a sync would send, held against the file. */
export interface Proof {
  readonly people: { readonly given: number; readonly of: number };
  /** Null if no file lists groups. */
  readonly groups: { readonly given: number; readonly of: number } | null;
  /** In Skolon, but kept out. They are not named. */
  readonly excluded: number;
  readonly differences: Record<keyof typeof PROOF_TITLES, Difference[]>;
  /** Whether the file's age and manual accounts can explain the differences. */
  readonly holds: boolean;
  /** In Skolon and in the directory, and with no sign of having left, but not sent. */
  readonly dropped: readonly Held[];
  /** Sent but not in the file, with or without a class or group. */
  readonly unlisted: readonly { readonly user: User; readonly role: Role; readonly person: Person }[];
}

export const PROOF_TITLES = {
  unmatched: 'In Skolon, but not in the directory (leavers, or accounts made by hand)',
  vanish: 'In Skolon, but would vanish',
  change: 'Would change',
  groupsVanish: 'Groups that would vanish',
  groupsAppear: 'Groups that would appear',
  groupSizes: 'Groups that would change size',
} as const;

export function prove(
  roster: Roster,
  evidence: Evidence,
  isUnnamed: (user: User, role: Role | undefined) => boolean,
): Proof {
  const { census, holdings } = evidence;
  const sent = new Map(roster.people.map((person) => [person.id, person]));
  const differences: Proof['differences'] = {
    unmatched: [],
    vanish: [],
    change: [],
    groupsVanish: [],
    groupsAppear: [],
    groupSizes: [],
  };
  const dropped: Held[] = [];
  let excluded = 0;
  for (const held of holdings.people) {
    const person = held.user && sent.get(held.user.id);
    if (!held.user) differences.unmatched.push(describe(held));
    else if (person?.groups.length) differences.change.push(...changesIn(held, person));
    else if (!person && isUnnamed(held.user, held.role)) excluded++;
    else {
      const isGone = holdings.seemsGone(held.user);
      differences.vanish.push(
        describe(held, person ? 'is in no class or teaching group' : isGone ? 'seems to have left' : 'is not selected'),
      );
      if (!person && !isGone && held.role) dropped.push(held);
    }
  }
  const [of, missing] = [holdings.people.length, differences.unmatched.length + differences.vanish.length + excluded];
  const groups =
    holdings.groups && compareGroups(roster, holdings.groups, differences, (missing + differences.change.length) / of);
  return {
    people: { given: of - missing - differences.change.length, of },
    groups: groups ? { given: groups.given, of: groups.of } : null,
    excluded,
    differences,
    dropped,
    holds:
      isTolerable(missing, of) && differences.change.length <= Math.min(2 * few(of), of / 5) && groups?.holds !== false,
    unlisted: census.users.flatMap((user) => {
      const person = holdings.byUser.has(user) ? undefined : sent.get(user.id);
      return person ? { user, role: person.role, person } : [];
    }),
  };
}

export function describe({ email, userName, role, schools }: Held, why?: string): Difference {
  const detail = `${role ? ROLE_WORD[role] : 'other role'} at ${schools.join(', ')}`;
  return { subject: email || userName || 'a row with no e-mail address', detail: why ? `${detail}; ${why}` : detail };
}

function changesIn(held: Held, { role, schools, email = '' }: Person): Difference[] {
  const isListed = (name: string): boolean =>
    held.schools.some((listed) => listed === name || nameKey(listed) === nameKey(name));
  const sameSchools =
    schools.length === held.schools.length && schools.every(({ id, name }) => isListed(name) || isListed(id));
  const changes = [
    held.role && held.role !== role && `becomes a ${ROLE_WORD[role]}`,
    !sameSchools && `moves to ${schools.map(({ name }) => name).join(', ')}`,
    fold(email) !== fold(held.email) && (email ? `gets the address ${email}` : 'loses the address'),
  ].filter(Boolean);
  return changes.length ? [describe(held, changes.join(', and '))] : [];
}

/** `peopleOff` is the share of people who differ. Their memberships differ with them. */
function compareGroups(
  roster: Roster,
  theirs: readonly ListedGroup[],
  differences: Proof['differences'],
  peopleOff: number,
): { given: number; of: number; holds: boolean } {
  const ours = roster.groups.map(({ name, school, members }) => {
    const students = members.filter(({ role }) => role === 'student').length;
    return { name, school: school.name, students, teachers: members.length - students };
  });
  const [before, after] = [sizesOf(theirs), sizesOf(ours)];
  const keyOf = ({ school, name }: ListedGroup): string => groupKey(school, name);
  const sizeText = (sizes: typeof before, key: string): string =>
    ROLES.map((role) => countOf(sizes[role].get(key) ?? 0, ROLE_WORD[role])).join(' and ');
  for (const [key, { name, school }] of new Map([...ours, ...theirs].map((group) => [keyOf(group), group]))) {
    const [subject, was, is] = [`${name} at ${school}`, sizeText(before, key), sizeText(after, key)];
    if (!after.student.has(key)) differences.groupsVanish.push({ subject, detail: was });
    else if (was === is) continue;
    else if (!before.student.has(key)) differences.groupsAppear.push({ subject, detail: is });
    else differences.groupSizes.push({ subject, detail: `from ${was} to ${is}` });
  }
  const sizesHold = ROLES.every((role) => {
    const total = totalOf(before[role]);
    return sizeMisfit(before[role], [after[role]]) <= (role === 'student' ? 0.1 + 2 * peopleOff : 0.3) * total + 3;
  });
  const of = before.student.size;
  const { groupsVanish, groupsAppear } = differences;
  return {
    given: of - groupsVanish.length,
    of,
    holds: sizesHold && [groupsVanish, groupsAppear].every(({ length }) => isTolerable(length, of)),
  };
}
