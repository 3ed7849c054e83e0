import { getOrAdd } from './collections.ts';
import { dnKey } from './dn.ts';
import { type Entry, firstOf, valuesOf } from './entry.ts';
import type { Person } from './model.ts';

/** What one group object holds, before any nesting. */
export interface Members {
  readonly people: Person[];
  /** dnKeys of the members that are not synced people. Some may be groups. */
  readonly others: string[];
}

/** Model 2: finds the people that a group object holds, by `member` and by primary group. */
export class MemberIndex {
  private readonly byDn = new Map<string, Person>();
  /** Made when first needed: a server mostly spells a member just as it spelt the entry. */
  private byKey: Map<string, Person> | undefined;
  private readonly byPrimaryGroup = new Map<string, Person[]>();
  /** The server's own spelling of each of the `others`, to look it up by. */
  readonly otherDns = new Map<string, string>();

  addPerson(person: Person, entry: Entry): void {
    this.byDn.set(entry.dn, person);
    const rid = firstOf(entry, 'primarygroupid');
    const domainSid = person.id.slice(0, person.id.lastIndexOf('-'));
    if (rid) getOrAdd(this.byPrimaryGroup, `${domainSid}-${rid}`, () => []).push(person);
  }

  /** Only after the last person is added. */
  membersOf(group: Entry): Members {
    const people = [...(this.byPrimaryGroup.get(firstOf(group, 'objectsid') ?? '') ?? [])];
    const others: string[] = [];
    for (const dn of valuesOf(group, 'member')) {
      const person = this.byDn.get(dn) ?? this.findRespelt(dn);
      if (person) {
        people.push(person);
      } else {
        const key = dnKey(dn);
        others.push(key);
        this.otherDns.set(key, dn);
      }
    }
    return { people, others };
  }

  private findRespelt(dn: string): Person | undefined {
    this.byKey ??= new Map(Array.from(this.byDn, ([spelling, person]) => [dnKey(spelling), person]));
    return this.byKey.get(dnKey(dn));
  }
}
