import type { Log } from '../report/log.ts';
import { type BuiltRoster, RosterBuilder } from '../roster/builder.ts';
import { inBatches } from '../roster/collections.ts';
import type { Entry } from '../roster/entry.ts';
import { ROLE_WORD } from '../roster/model.ts';
import { GROUP_ATTRIBUTES, type RosterRules, userAttributes } from '../roster/rules.ts';
import { withDirectory } from './connect.ts';
import { DirectoryError } from './failures.ts';
import { allOf, anyOf, equals, type Filter, GROUPS, USERS } from './filter.ts';
import type { Searcher } from './searcher.ts';
import type { Scope, Selection, SourceSettings } from './selection.ts';

const MEMBERS_PER_LOOKUP = 250;

/** Connects, reads the whole roster, and disconnects. */
export function fetchRoster({ connection, selection, rules }: SourceSettings, log: Log): Promise<BuiltRoster> {
  return withDirectory(connection, log, (searcher) => readRoster(searcher, selection, rules));
}

/** Reads the whole roster. It throws unless every search ran to its end. */
export async function readRoster(searcher: Searcher, selection: Selection, rules: RosterRules): Promise<BuiltRoster> {
  const builder = new RosterBuilder(rules);

  async function read(
    scope: Scope,
    kind: Filter,
    attributes: string[],
    visit: (entry: Entry) => void,
    phase: string,
  ): Promise<void> {
    const filter = allOf(kind, scope.filter);
    for (const base of scope.bases) {
      const found = await searcher.forEach({ base, scope: 'sub', filter, attributes }, visit, phase);
      if (!found)
        builder.report('search-empty', { subject: scope.filter ? scope.filterSetting : scope.baseSetting }, base);
    }
  }

  for (const { role, ...scope } of selection.people) {
    const add = (entry: Entry): void => builder.addUser(role, entry);
    await read(scope, USERS, userAttributes(rules, role), add, `Reading ${ROLE_WORD[role]}s`);
  }
  for (const { school, kind, ...scope } of selection.groups) {
    const add = (entry: Entry): void => builder.objectGroups.addMatch(school, kind, wholeGroup(entry));
    await read(scope, GROUPS, GROUP_ATTRIBUTES, add, 'Reading groups');
  }
  await readNestedGroups(searcher, selection.domain, builder);
  for (const url of searcher.references) builder.report('search-reference', { subject: url });
  return builder.finish();
}

/** Also with nesting off, since the run reports what turning it on would change. A level at a time, in batches. */
async function readNestedGroups(searcher: Searcher, domain: string, { objectGroups }: RosterBuilder): Promise<void> {
  for (let unknown; (unknown = objectGroups.takeUnknownMembers()).length;) {
    for (const dns of inBatches(unknown, MEMBERS_PER_LOOKUP)) {
      const filter = allOf(GROUPS, anyOf(dns.map((dn) => equals('distinguishedName', dn))));
      const search = { base: domain, scope: 'sub', filter, attributes: ['objectSid', 'member'] } as const;
      await searcher.forEach(search, (entry) => objectGroups.addGroup(entry));
    }
  }
}

function wholeGroup(entry: Entry): Entry {
  if (entry.attributes.has('objectguid') && entry.attributes.has('cn')) return entry;
  throw new DirectoryError(`The group ${entry.dn} came without its objectGUID or cn.`, 'Let the sync account read it.');
}
