import { getOrAdd, tally } from './collections.ts';
import { type Entry, valuesOf } from './entry.ts';
import type { Group, GroupKind, Person, School } from './model.ts';
import type { NamedGroups } from './named-groups.ts';
import { type Report, subjectOf } from './problems.ts';
import type { RosterRules } from './rules.ts';
import type { SchoolIndex } from './schools.ts';
import { commonestSpelling, splitList } from './text.ts';

/** One "<school>-<name>" as written, shared by everyone who has it. */
interface Value {
  readonly kind: GroupKind;
  readonly text: string;
  /** The ways to split it, longest school id first. */
  splits?: Split[];
}

interface Split {
  readonly school: School;
  readonly name: string;
  group?: Group;
  uses: number;
}

/** Model 1: classes and teaching groups from attributes of the user. */
export class AttributeGroups {
  private readonly values = { class: new Map<string, Value>(), group: new Map<string, Value>() };
  private waiting: { person: Person; ownSchools: readonly School[]; values: Value[] }[] = [];

  constructor(
    private readonly rules: RosterRules,
    private readonly schools: SchoolIndex,
    private readonly report: Report,
  ) {}

  /** A value cannot be split until every school id is known, so it waits. */
  addPerson(person: Person, ownSchools: readonly School[], entry: Entry): void {
    const values = this.valuesIn(entry, person, 'class').concat(this.valuesIn(entry, person, 'group'));
    this.waiting.push({ person, ownSchools, values });
  }

  /** Gives each person their groups. */
  assign(groups: NamedGroups): void {
    for (const { person, ownSchools, values } of this.waiting) {
      const memberships: Group[] = [];
      for (const value of values) {
        value.splits ??= this.split(value.text);
        const split = value.splits.find(({ school }) => ownSchools.includes(school)) ?? value.splits[0];
        if (split && this.schools.isSynced(split.school)) {
          split.group ??= groups.get(value.kind, split.school, split.name);
          split.uses++;
          if (!memberships.includes(split.group)) memberships.push(split.group);
        } else {
          this.report('group-school-unknown', subjectOf(person), value.text);
        }
      }
      person.groups = memberships.slice();
    }
    this.waiting = [];
    this.settleNames();
  }

  private valuesIn(entry: Entry, person: Person, kind: GroupKind): Value[] {
    const attribute = this.rules.attributes[person.role][kind];
    if (attribute === undefined) return [];
    const create = (text: string): Value => ({ kind, text, splits: undefined });
    return splitList(valuesOf(entry, attribute), this.rules.groupSeparator).map((text) =>
      getOrAdd(this.values[kind], text, create),
    );
  }

  private split(text: string): Split[] {
    return [...text.matchAll(/-/g)].reverse().flatMap(({ index }) => {
      const school = this.schools.find(text.slice(0, index).trim());
      const name = text.slice(index + 1).trim();
      return school && name ? [{ school, name, group: undefined, uses: 0 }] : [];
    });
  }

  private settleNames(): void {
    const spellings = new Map<Group, Map<string, number>>();
    for (const { splits = [] } of [...this.values.class.values(), ...this.values.group.values()]) {
      for (const { group, name, uses } of splits) {
        if (group)
          tally(
            getOrAdd(spellings, group, () => new Map<string, number>()),
            name,
            uses,
          );
      }
    }
    for (const [group, uses] of spellings) group.name = commonestSpelling(uses);
  }
}
