import { AttributeGroups } from './attribute-groups.ts';
import { type Entry, firstOf } from './entry.ts';
import { byId, type Group, type Person, ROLES, type Role, type Roster } from './model.ts';
import { NamedGroups } from './named-groups.ts';
import { ObjectGroups } from './object-groups.ts';
import { PersonReader, subjectOfEntry } from './person.ts';
import { type Problem, type Report, sortProblems, subjectOf } from './problems.ts';
import type { RosterRules } from './rules.ts';
import { SchoolIndex } from './schools.ts';
import { fold, someOf } from '../base/text.ts';

export interface BuiltRoster {
  readonly roster: Roster;
  readonly problems: readonly Problem[];
}

/**
 * Entries in, roster out. It takes them one by one so that no page need be kept.
 * Feed it in this order: pupils, teachers, groups.
 */
export class RosterBuilder {
  readonly objectGroups: ObjectGroups;
  private readonly attributeGroups: AttributeGroups;
  private readonly schools: SchoolIndex;
  private readonly reader: PersonReader;
  private readonly people: Person[] = [];
  private readonly problems: Problem[] = [];
  private readonly seen = { student: new Set<string>(), teacher: new Set<string>() };
  private unseenAttributes: RosterRules['namedAttributes'];

  readonly report: Report = (code, subject, detail) => void this.problems.push({ code, ...subject, detail });

  constructor(private readonly rules: RosterRules) {
    this.schools = new SchoolIndex(rules);
    this.reader = new PersonReader(rules, this.schools, this.report);
    this.attributeGroups = new AttributeGroups(rules, this.schools, this.report);
    this.objectGroups = new ObjectGroups(rules, this.schools, this.report);
    this.unseenAttributes = rules.namedAttributes;
  }

  addUser(role: Role, entry: Entry): void {
    const id = firstOf(entry, 'objectsid') ?? entry.dn;
    // OUs may overlap.
    if (this.seen[role].has(id)) return;
    this.seen[role].add(id);
    this.noteAttributes(entry);
    if (role === 'teacher' && this.seen.student.has(id)) return this.report('both-roles', subjectOfEntry(entry));

    const read = this.reader.read(role, entry);
    if (!read) return;
    this.people.push(read.person);
    if (this.rules.groupModel === 1) this.attributeGroups.addPerson(read.person, read.allSchools, entry);
    else this.objectGroups.addPerson(read.person, entry);
  }

  finish(): BuiltRoster {
    const people = this.people.sort(byId);
    const namedGroups = new NamedGroups();
    this.schools.settleSpellings(this.report);
    this.attributeGroups.assign(namedGroups);
    const objectGroups = this.objectGroups.assign();
    for (const person of people) this.place(person, namedGroups);

    const groups = objectGroups.concat(namedGroups.withMembers()).sort(byId);
    for (const group of groups) group.school.groups.push(group);
    const schools = this.schools.inUse(this.report).sort(byId);
    this.reportSharedEmails();
    this.reportUnseenAttributes();
    return { roster: { schools, people, groups }, problems: sortProblems(this.problems) };
  }

  private place(person: Person, namedGroups: NamedGroups): void {
    const { fallbackGroupName } = this.rules;
    if (person.role === 'student') this.keepOneClass(person);
    if (!person.groups.length) {
      if (fallbackGroupName)
        person.groups = person.schools.map((at) => namedGroups.get('group', at, fallbackGroupName));
      else this.report('no-group', subjectOf(person));
    }
    for (const school of person.schools.sort(byId)) school.people.push(person);
    for (const group of person.groups.sort(byId)) group.members.push(person);
    const elsewhere = person.groups.filter((group) => !person.schools.includes(group.school));
    if (elsewhere.length) this.report('group-at-other-school', subjectOf(person), someOf(elsewhere.map(labelOf)));
  }

  private keepOneClass(pupil: Person): void {
    const classes = pupil.groups.filter((group) => group.kind === 'class');
    if (classes.length < 2) return;
    classes.sort((a, b) => byId(a.school, b.school) || a.name.localeCompare(b.name, 'sv') || byId(a, b));
    pupil.groups = pupil.groups.filter((group) => group.kind !== 'class' || group === classes[0]);
    this.report('several-classes', subjectOf(pupil), classes.map(labelOf).join(', '));
  }

  private reportSharedEmails(): void {
    const firstHolder = new Map<string, Person>();
    const sharing = new Set<Person>();
    for (const person of this.people) {
      if (!person.email) continue;
      const key = fold(person.email);
      const other = firstHolder.get(key);
      if (other) sharing.add(other).add(person);
      else firstHolder.set(key, person);
    }
    for (const person of sharing) this.report('shared-email', subjectOf(person), person.email);
  }

  private noteAttributes(entry: Entry): void {
    if (!this.unseenAttributes.length) return;
    this.unseenAttributes = this.unseenAttributes.filter(
      ({ attribute }) => !entry.attributes.has(attribute.toLowerCase()),
    );
  }

  private reportUnseenAttributes(): void {
    const rolesRead = ROLES.filter((role) => this.seen[role].size);
    const unseen = this.unseenAttributes.filter(({ role }) => rolesRead.includes(role));
    for (const subject of new Set(unseen.map(({ attribute, setting }) => `${attribute} (${setting})`))) {
      this.report('attribute-unseen', { subject });
    }
  }
}

function labelOf(group: Group): string {
  return `${group.name} at ${group.school.id}`;
}
