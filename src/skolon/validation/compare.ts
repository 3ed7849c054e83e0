import { groupBy } from '../../base/collections.ts';
import { fullName, type Group, type Person, ROLE_WORD, type Roster } from '../../roster/model.ts';
import { countOf, fold } from '../../base/text.ts';
import type { ListedGroup, ListedUser, ValidationFile } from './file.ts';
import { SchoolMatch } from './school-match.ts';

export const DIFFERENCE_TITLES = {
  vanish: 'In Skolon, but would vanish',
  appear: 'Not in Skolon, but would appear',
  role: 'Would change role',
  school: 'Would change school',
  schoolNames: 'Schools that have another name in Skolon',
  groupsVanish: 'Groups that would vanish',
  groupsAppear: 'Groups that would appear',
  groupNames: 'Groups that seem to change name',
  groupSizes: 'Groups that would change size',
} as const;

export type Differences = Record<keyof typeof DIFFERENCE_TITLES, { subject: string; detail: string }[]>;

export const ROLE_NAMES = {
  student: /elev|student|pupil|studerande/i,
  teacher: /l[äa]rar|teacher|instructor|staff|personal|pedagog/i,
};

/** What the first sync would change in Skolon. */
export function compareRoster(roster: Roster, { users, groups }: ValidationFile): Differences {
  const differences = Object.fromEntries(
    Object.keys(DIFFERENCE_TITLES).map((kind) => [kind, []]),
  ) as unknown as Differences;
  const matches = matchPeople(roster.people, users ?? []);
  const schools = new SchoolMatch(roster.schools);
  // People at one school first, so that its name is known when a cell lists it with others.
  for (const { rows, people } of matches.toSorted(
    (a, b) => (a.people[0]?.schools.length ?? 0) - (b.people[0]?.schools.length ?? 0),
  )) {
    for (const row of rows)
      schools.observe(
        row.school,
        people.flatMap((person) => person.schools),
      );
  }
  const namesakes = groupBy(roster.groups, ({ name }) => fold(name));
  for (const { name, school } of groups ?? [])
    schools.observe(
      school,
      (namesakes.get(fold(name)) ?? []).map((group) => group.school),
    );
  for (const { id, name } of schools.inferNames()) {
    differences.schoolNames.push({ subject: name, detail: `add <add key="School.${id}.Name" value="${name}" />` });
  }

  if (users) comparePeople(roster.people, matches, schools, differences);
  if (groups) compareGroups(roster.groups, groups, schools, differences);
  return differences;
}

interface Match {
  /** A person at two schools may have two rows, and two people may share an address. */
  readonly rows: readonly ListedUser[];
  readonly people: readonly Person[];
}

/** By e-mail. Someone who has none is known by their user name. */
function matchPeople(people: readonly Person[], users: readonly ListedUser[]): Match[] {
  const byAddress = groupBy(people, ({ email, account }) => fold(email ?? account));
  return [...groupBy(users, ({ email, userName }) => fold(email || userName))].map(([key, rows]) => ({
    rows,
    people: (key && byAddress.get(key)) || [],
  }));
}

function comparePeople(
  everyone: readonly Person[],
  matches: readonly Match[],
  schools: SchoolMatch,
  differences: Differences,
): void {
  for (const { rows, people } of matches) {
    const [{ email, userName }] = rows as [ListedUser];
    const subject = email || userName || 'a row with no e-mail address';
    const listedRoles = [...new Set(rows.map(({ role }) => role))].join(', ');
    const listedSchools = [...new Set(rows.flatMap(({ school }) => schools.namesIn(school)))];
    if (!people.some(isImported)) {
      const why = people.length ? 'is in no class or teaching group' : 'is not in the roster';
      differences.vanish.push({ subject, detail: `${listedRoles} at ${listedSchools.join(', ')}; ${why}` });
      continue;
    }
    if (!people.some(({ role }) => ROLE_NAMES[role].test(listedRoles))) {
      differences.role.push({
        subject,
        detail: `from ${listedRoles} to ${people.map(({ role }) => ROLE_WORD[role]).join(', ')}`,
      });
    }
    const [before, after] = [
      new Set(listedSchools.map((name) => schools.find(name))),
      new Set(people.flatMap((person) => person.schools)),
    ];
    if (before.size !== after.size || [...after].some((school) => !before.has(school))) {
      differences.school.push({
        subject,
        detail: `from ${listedSchools.join(', ')} to ${[...after].map(({ name }) => name).join(', ')}`,
      });
    }
  }
  const listed = new Set(matches.flatMap(({ people }) => people));
  for (const person of everyone.filter((each) => isImported(each) && !listed.has(each))) {
    const where = person.schools.map(({ name }) => name).join(', ');
    differences.appear.push({
      subject: person.email ?? person.account,
      detail: `${fullName(person)}, ${ROLE_WORD[person.role]} at ${where}`,
    });
  }
}

function isImported(person: Person): boolean {
  return person.groups.length > 0;
}

function compareGroups(
  ours: readonly Group[],
  theirs: readonly ListedGroup[],
  schools: SchoolMatch,
  differences: Differences,
): void {
  const sizeText = (students: number, teachers: number): string =>
    `${countOf(students, 'pupil')} and ${countOf(teachers, 'teacher')}`;
  let before = theirs.map(({ name, school, students, teachers }) => ({
    name,
    at: schools.find(school)?.id ?? school,
    size: sizeText(students, teachers),
  }));
  let after = ours.map(({ name, school, members }) => {
    const students = members.filter(({ role }) => role === 'student').length;
    return { name, at: school.id, size: sizeText(students, members.length - students) };
  });
  type Side = (typeof before)[number];

  /** Takes the groups that have the same key out of both lists. */
  const pairOff = (
    keyOf: (group: Side) => string,
    onPair?: (was: Side, is: Side) => void,
    onlyIfAlone = false,
  ): void => {
    const [olds, news] = [groupBy(before, keyOf), groupBy(after, keyOf)];
    const paired = new Set<Side>();
    for (const [key, group] of olds) {
      const partners = news.get(key) ?? [];
      for (const was of onlyIfAlone && group.length + partners.length > 2 ? [] : group) {
        const is = partners.pop();
        if (!is) break;
        paired.add(was).add(is);
        onPair?.(was, is);
      }
    }
    [before, after] = [before.filter((group) => !paired.has(group)), after.filter((group) => !paired.has(group))];
  };
  const label = ({ name, at }: Side): string => `${name} at ${at}`;
  pairOff((group) => `${fold(label(group))}\n${group.size}`);
  pairOff(
    (group) => fold(label(group)),
    (was, is) => differences.groupSizes.push({ subject: label(was), detail: `from ${was.size} to ${is.size}` }),
  );
  pairOff(
    ({ at, size }) => `${at}\n${size}`,
    (was, is) => differences.groupNames.push({ subject: label(was), detail: `becomes ${is.name}, with the same size` }),
    true,
  );
  for (const group of before) differences.groupsVanish.push({ subject: label(group), detail: group.size });
  for (const group of after) differences.groupsAppear.push({ subject: label(group), detail: group.size });
}
