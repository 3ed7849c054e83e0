import { getOrAdd, tally } from '../base/collections.ts';
import type { School } from './model.ts';
import type { Report } from './problems.ts';
import type { RosterRules } from './rules.ts';
import { commonestSpelling, fold } from '../base/text.ts';

/** Every school id that is configured or seen, whether or not it is synced. Ids match in any case. */
export class SchoolIndex {
  private readonly byKey = new Map<string, School>();
  private readonly alone = new Map<School, School[]>();
  private readonly configured = new Set<School>();
  private readonly spellings = new Map<School, Map<string, number>>();
  private readonly synced: ReadonlySet<School | undefined> | undefined;

  constructor(rules: RosterRules) {
    for (const { id, name } of rules.schools) {
      const school = this.add(id);
      school.name = name ?? id;
      this.configured.add(school);
    }
    this.synced = rules.onlySchools && new Set(rules.onlySchools.map((id) => this.find(id)));
  }

  add(id: string): School {
    return getOrAdd(this.byKey, fold(id), () => ({ id, name: id, people: [], groups: [] }));
  }

  /** The school that a person's attribute names. */
  see(spelling: string): School {
    const school = this.add(spelling);
    if (!this.configured.has(school)) {
      tally(
        getOrAdd(this.spellings, school, () => new Map<string, number>()),
        spelling,
      );
    }
    return school;
  }

  /** Nearly everyone has one school, and they share one list. */
  listOf(schools: readonly School[]): School[] {
    const [only] = schools;
    return only && schools.length === 1 ? getOrAdd(this.alone, only, (school) => [school]) : schools.slice();
  }

  find(id: string): School | undefined {
    return this.byKey.get(fold(id));
  }

  isSynced(school: School): boolean {
    return this.synced?.has(school) ?? true;
  }

  /** Once everyone is read: gives each school that is not configured its most used spelling. */
  settleSpellings(report: Report): void {
    for (const [school, uses] of this.spellings) {
      school.id = school.name = commonestSpelling(uses);
      if (uses.size > 1 && this.isSynced(school)) {
        report('school-spelling', { id: school.id, subject: school.id }, [...uses.keys()].sort().join(', '));
      }
    }
  }

  /** Once people and groups are placed: the schools that have any. */
  inUse(report: Report): School[] {
    for (const school of this.configured) {
      if (!school.people.length && this.isSynced(school)) report('school-empty', { id: school.id, subject: school.id });
    }
    return [...this.byKey.values()].filter((school) => school.people.length || school.groups.length);
  }
}
