import { getOrAdd } from '../base/collections.ts';
import { AdSyncError, Exit } from '../base/errors.ts';
import { someOf } from '../base/text.ts';
import { valuesOf } from '../roster/entry.ts';
import { readEntry } from './entries.ts';
import {
  type Clause,
  clausesOf,
  dnIn,
  MATCHING_RULES,
  neverMatches,
  ruleMisfits,
  USE_EXCLUSIONS,
  usualSyntax,
  whyNeverMatches,
} from './filter/clauses.ts';
import { allOf, equals, type Filter, formatFilter, GROUPS, present, USERS } from './filter/filter.ts';
import { type Membership, missingGuard, readMembership, unproved } from './members.ts';
import { readSchema } from './schema.ts';
import { NO_ATTRIBUTES, Searcher } from './searcher.ts';
import type { Scope, Selection } from './selection.ts';

// A negated clause that matches nobody lets everyone through without a word, so each is proved before it is trusted.

/** Enough for the guard, which asks only whether more than ten had an attribute. */
const ENOUGH_HOLDERS = 100;
const OU_ITSELF = 'it matches the OU or group itself, and not those in it';

/** A negated memberOf clause, with the members that its group itself lists. */
interface GroupClause {
  readonly clause: Clause;
  readonly members: Membership;
}

export interface FilterProof {
  readonly groupClauses: ReadonlyMap<Scope, readonly GroupClause[]>;
  /** How many have each attribute that a negated clause depends on, in the OUs of that filter. */
  readonly holders: ReadonlyMap<string, number>;
  /** DNs that do not exist, in clauses that only let people in. */
  readonly missingDns: readonly { readonly setting: string; readonly dn: string }[];
}

type Schema = Awaited<ReturnType<typeof readSchema>>;

export async function proveFilters(searcher: Searcher, { people, groups }: Selection): Promise<FilterProof> {
  const schema = await schemaFor(searcher, [...people, ...groups]);
  const proof = { groupClauses: new Map<Scope, GroupClause[]>(), holders: new Map<string, number>() };
  // A city's schools mostly share their filters.
  const scopes = [...people, ...new Map(groups.map((scope) => [formatFilter(allOf(scope.filter)), scope])).values()];
  for (const scope of scopes) {
    for (const clause of clausesOf(scope.filter, true)) await proveClause(searcher, clause, scope, schema);
  }
  for (const scope of people) {
    for (const clause of clausesOf(scope.filter, true)) {
      const dn = /^memberOf$/i.test(clause.attribute) && dnIn(clause, 'dn');
      if (dn) getOrAdd(proof.groupClauses, scope, () => []).push(await groupClause(searcher, clause, dn, scope));
      else
        proof.holders.set(
          `${clause.attribute} (${scope.filterSetting})`,
          await countHolders(searcher, clause, scope.bases),
        );
    }
  }
  await refuseUnseenSecrets(searcher, people, schema);
  return { ...proof, missingDns: await missingDns(searcher, scopes) };
}

async function schemaFor(searcher: Searcher, scopes: readonly Scope[]): Promise<Schema> {
  const names = new Set(scopes.flatMap(({ filter }) => clausesOf(filter, true).map(nameOf)));
  if (!names.size) return undefined;
  const schema = await readSchema(searcher, [...names]);
  if (!schema)
    searcher.log.warn(
      `The server has no AD schema to ask, so there is no telling whether ${someOf([...names])} in the filters exists. A misspelt attribute keeps nobody out.`,
    );
  return schema;
}

function nameOf({ attribute }: Clause): string {
  return attribute.toLowerCase().replace(/;.*/, '');
}

async function proveClause(searcher: Searcher, clause: Clause, scope: Scope, schema: Schema): Promise<void> {
  const { filterSetting } = scope;
  const facts = schema?.get(nameOf(clause));
  const where = `${filterSetting} has (!${formatFilter(clause)})`;
  if (schema && !facts)
    throw unproved(`${where}, but the schema has no attribute ${clause.attribute}`, 'Correct its name.');
  if (facts?.constructed)
    throw unproved(
      `${where}, but ${clause.attribute} is a constructed attribute, which AD cannot search by`,
      `${USE_EXCLUSIONS}.`,
    );
  const syntax = facts?.syntax ?? usualSyntax(clause.attribute);
  const why = whyNeverMatches(clause, syntax);
  if (why) throw deadClause(scope, clause, why);
  if (facts && ruleMisfits(clause, syntax))
    throw deadClause(scope, clause, `that matching rule is not for an attribute such as ${clause.attribute}`);
  if ('role' in scope && nameOf(clause) === 'member')
    throw deadClause(scope, clause, 'groups have member, and users have memberOf');
  if (nameOf(clause) === 'ou') await refuseOuName(searcher, clause, scope);
  const dn = dnIn(clause, syntax);
  if (!dn) return;
  const named = await readEntry(searcher, dn, ['objectClass']);
  if (!named) throw missingGuard(filterSetting, dn);
  if (
    nameOf(clause) === 'distinguishedname' &&
    !valuesOf(named, 'objectclass').includes('role' in scope ? 'user' : 'group')
  )
    throw deadClause(scope, clause, OU_ITSELF);
}

/** Users do not get an attribute from the OU that they are in. */
async function refuseOuName(searcher: Searcher, clause: Clause, scope: Scope): Promise<void> {
  for (const base of scope.bases) {
    const any = (kind: Filter): Promise<boolean> => searcher.any({ base, scope: 'sub', filter: allOf(kind, clause) });
    if ((await any(equals('objectClass', 'organizationalUnit'))) && !(await any('role' in scope ? USERS : GROUPS)))
      throw deadClause(scope, clause, OU_ITSELF);
  }
}

function deadClause({ filterSetting }: Scope, clause: Clause, why: string): AdSyncError {
  return new AdSyncError(
    Exit.usage,
    `${filterSetting}: ${neverMatches(clause, why)}.`,
    `Correct the filter. ${USE_EXCLUSIONS}.`,
  );
}

async function groupClause(searcher: Searcher, clause: Clause, dn: string, scope: Scope): Promise<GroupClause> {
  const nested = clause.type === 'extensible' && clause.rule === MATCHING_RULES.inChain;
  return {
    clause,
    members: await readMembership(searcher, dn, { nested, setting: scope.filterSetting, people: [scope] }),
  };
}

async function countHolders(searcher: Searcher, { attribute }: Clause, bases: readonly string[]): Promise<number> {
  const filter = allOf(USERS, present(attribute));
  let holders = 0;
  for (const base of bases) holders += (await searcher.firstDns(ENOUGH_HOLDERS, { base, scope: 'sub', filter })).length;
  return holders;
}

/** A confidential attribute is hidden unless the account has been given the right, so "nobody has it" proves nothing. */
async function refuseUnseenSecrets(searcher: Searcher, people: readonly Scope[], schema: Schema): Promise<void> {
  for (const clause of people.flatMap(({ filter }) => clausesOf(filter, true))) {
    if (
      !schema?.get(nameOf(clause))?.confidential ||
      (await countHolders(
        searcher,
        clause,
        people.flatMap(({ bases }) => bases),
      ))
    )
      continue;
    throw unproved(
      `A filter has (!${formatFilter(clause)}), but ${clause.attribute} is confidential, and this account sees it on nobody`,
      `Give the sync account the right to read it. ${USE_EXCLUSIONS}.`,
    );
  }
}

async function missingDns(searcher: Searcher, scopes: readonly Scope[]): Promise<FilterProof['missingDns']> {
  const missing = [];
  for (const { filter, filterSetting } of scopes) {
    for (const dn of clausesOf(filter, false).flatMap((clause) => dnIn(clause, usualSyntax(clause.attribute)) ?? []))
      if (!(await readEntry(searcher, dn, NO_ATTRIBUTES))) missing.push({ setting: filterSetting, dn });
  }
  return missing;
}
