import { allCounts } from '../catalogue/summary.ts';
import type { Group, Person, Roster } from './model.ts';

export interface Counts {
  readonly students: number;
  readonly teachers: number;
  readonly classes: number;
  readonly groups: number;
}

export interface RosterCounts extends Counts {
  readonly memberships: number;
  readonly schools: readonly (Counts & { readonly id: string; readonly name: string })[];
}

export function countRoster(roster: Roster): RosterCounts {
  return {
    ...count(roster),
    memberships: roster.groups.reduce((sum, group) => sum + group.members.length, 0),
    schools: roster.schools.map((school) => ({ id: school.id, name: school.name, ...count(school) })),
  };
}

function count({ people, groups }: { people: readonly Person[]; groups: readonly Group[] }): Counts {
  const students = people.reduce((sum, person) => sum + Number(person.role === 'student'), 0);
  const classes = groups.reduce((sum, group) => sum + Number(group.kind === 'class'), 0);
  return { students, teachers: people.length - students, classes, groups: groups.length - classes };
}

export function describeCounts(counts: Counts): string {
  return allCounts(counts).en;
}
