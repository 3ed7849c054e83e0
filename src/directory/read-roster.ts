import { setFlagsFromString } from 'node:v8';
import type { Log } from '../base/log.ts';
import { type BuiltRoster, RosterBuilder } from '../roster/builder.ts';
import { groupBy, inBatches } from '../base/collections.ts';
import { dnKey } from '../roster/dn.ts';
import type { Entry } from '../roster/entry.ts';
import { ROLE_WORD } from '../roster/model.ts';
import { GROUP_ATTRIBUTES, type RosterRules, userAttributes } from '../roster/rules.ts';
import { withDirectory } from './connect.ts';
import { DirectoryError } from './client/failures.ts';
import { allOf, anyOf, equals, formatFilter, GROUPS, USERS } from './filter/filter.ts';
import { unseenAttributes } from './probes.ts';
import { NO_ATTRIBUTES, type Searcher } from './searcher.ts';
import type { Scope, Selection, SourceSettings } from './selection.ts';
import { readSubtrees, readSubtreesTogether, type Subtree } from './subtrees.ts';

const MEMBERS_PER_LOOKUP = 250;

/** Connects, reads the whole roster, and disconnects. */
export function fetchRoster({ connection, selection, rules }: SourceSettings, log: Log): Promise<BuiltRoster> {
  // Where memory is plentiful, V8 lets its heap grow to several times what is in use before it collects.
  setFlagsFromString('--heap-growing-percent=40');
  return withDirectory(connection, log, (searcher) => readRoster(searcher, selection, rules));
}

/** Reads the whole roster. It throws unless every search ran to its end. */
export async function readRoster(searcher: Searcher, selection: Selection, rules: RosterRules): Promise<BuiltRoster> {
  const builder = new RosterBuilder(rules);
  const targetsOf = ({ bases, filter, baseSetting, filterSetting }: Scope, visit: Subtree['visit']): Subtree[] =>
    bases.map((base) => ({
      base,
      visit,
      onEmpty: () => builder.report('search-empty', { subject: filter ? filterSetting : baseSetting }, base),
    }));

  for (const scope of selection.people) {
    const search = { filter: allOf(USERS, scope.filter), attributes: userAttributes(rules, scope.role) };
    const targets = targetsOf(scope, (entry) => builder.addUser(scope.role, entry));
    await readSubtrees(searcher, targets, search, `Reading ${ROLE_WORD[scope.role]}s`);
    // (!(titel=Kock)) matches everyone, and would otherwise pass without a word.
    for (const name of await unseenAttributes(searcher, scope, USERS))
      builder.report('attribute-unseen', { subject: `${name} (${scope.filterSetting})` });
  }
  for (const scopes of groupBy(selection.groups, ({ filter }) => formatFilter(allOf(filter))).values()) {
    const targets = scopes.flatMap((scope) =>
      targetsOf(scope, (entry) => builder.objectGroups.addMatch(scope.school, scope.kind, wholeGroup(entry))),
    );
    const search = { filter: allOf(GROUPS, scopes[0]?.filter), attributes: GROUP_ATTRIBUTES };
    await readSubtreesTogether(searcher, targets, search, 'Reading groups');
  }
  await readNestedGroups(searcher, selection.domain, builder);
  for (const url of searcher.references) builder.report('search-reference', { subject: url });
  return builder.finish();
}

/** Also with nesting off, since the run reports what turning it on would change. A level at a time, in batches. */
async function readNestedGroups(searcher: Searcher, domain: string, { objectGroups }: RosterBuilder): Promise<void> {
  let allGroups: Set<string> | undefined;
  for (let unknown; (unknown = objectGroups.takeUnknownMembers()).length;) {
    // Nearly all are people who are not synced, and one list of names rules them out.
    const isGroup = (allGroups ??= await groupKeys(searcher, domain));
    for (const dns of inBatches(
      unknown.filter((dn) => isGroup.has(dnKey(dn))),
      MEMBERS_PER_LOOKUP,
    )) {
      const filter = allOf(GROUPS, anyOf(dns.map((dn) => equals('distinguishedName', dn))));
      const search = { base: domain, scope: 'sub', filter, attributes: ['objectSid', 'member'] } as const;
      await searcher.forEach(search, (entry) => objectGroups.addGroup(entry));
    }
  }
}

async function groupKeys(searcher: Searcher, domain: string): Promise<Set<string>> {
  const keys = new Set<string>();
  await searcher.forEach({ base: domain, scope: 'sub', filter: GROUPS, attributes: NO_ATTRIBUTES }, ({ dn }) =>
    keys.add(dnKey(dn)),
  );
  return keys;
}

function wholeGroup(entry: Entry): Entry {
  if (entry.attributes.has('objectguid') && entry.attributes.has('cn')) return entry;
  throw new DirectoryError(`The group ${entry.dn} came without its objectGUID or cn.`, 'Let the sync account read it.');
}
