import { groupBy } from '../base/collections.ts';
import { type Finding, type Found, note, pass } from '../base/finding.ts';
import { countOf, someOf } from '../base/text.ts';
import { clausesOf } from '../directory/filter/clauses.ts';
import { allOf, ANY_OBJECT, type Filter, formatFilter, GROUPS, USERS } from '../directory/filter/filter.ts';
import { Gate } from '../directory/gate.ts';
import { countMatches } from '../directory/probes.ts';
import { Searcher } from '../directory/searcher.ts';
import { dnKey } from '../roster/dn.ts';
import { type Entry, firstOf } from '../roster/entry.ts';
import { type Role, ROLE_WORD, type Roster } from '../roster/model.ts';

/** How many each exclusion and each negated clause keeps out, so that one that keeps out nobody is seen. */
export async function checkKeepingOut(searcher: Searcher, gate: Gate, roster: Roster, found: Found): Promise<void> {
  const roles = new Map(roster.people.map(({ id, role }) => [id, role]));
  const { people, exclusions } = gate.selection;
  const excluded = new Map(exclusions.map((exclusion) => [exclusion, new Set<string>()]));
  for (const scope of people) {
    const negated = clausesOf(scope.filter, true);
    if (!negated.length && !exclusions.length) continue;
    const users = await usersIn(searcher, gate, scope.bases, ANY_OBJECT);
    for (const entry of users)
      for (const exclusion of gate.exclusions.of(entry)) excluded.get(exclusion)?.add(entry.dn);
    for (const clause of negated) {
      const listed = gate.proof.groupClauses.get(scope)?.find((each) => each.clause === clause)?.members.dns;
      const matching = new Set((await usersIn(searcher, gate, scope.bases, clause)).map(({ dn }) => dn));
      const caught = users.filter(({ dn }) => matching.has(dn) || listed?.has(dnKey(dn)));
      const sentAs = caught.flatMap((entry) => roles.get(firstOf(entry, 'objectsid') ?? '') ?? []);
      found(keepsOut(scope.filterSetting, `(!${formatFilter(clause)})`, caught.length, sentAs));
    }
  }
  for (const [{ setting, dn }, users] of excluded) found(keepsOut(setting, dn, users.size));
  await checkGroupClauses(searcher, gate, found);
}

/** A city's schools mostly share their filters, so each clause is counted once, in all the OUs that have it. */
async function checkGroupClauses(searcher: Searcher, { selection }: Gate, found: Found): Promise<void> {
  const uses = selection.groups.flatMap((scope) => clausesOf(scope.filter, true).map((clause) => ({ scope, clause })));
  for (const [text, alike] of groupBy(uses, ({ clause }) => formatFilter(clause))) {
    const bases = [...new Set(alike.flatMap(({ scope }) => scope.bases))];
    const count = await countMatches(searcher, bases, GROUPS, alike[0]?.clause);
    const settings = someOf([...new Set(alike.map(({ scope }) => scope.filterSetting))], 2);
    found((count ? pass : note)(settings, `(!${text}) keeps out ${countOf(count, 'group')} in the OUs.`));
  }
}

async function usersIn(
  searcher: Searcher,
  { exclusions }: Gate,
  bases: readonly string[],
  filter: Filter,
): Promise<Entry[]> {
  const users = new Map<string, Entry>();
  const search = {
    scope: 'sub',
    filter: allOf(USERS, filter),
    attributes: ['objectSid', ...exclusions.attributes],
  } as const;
  for (const base of bases) await searcher.forEach({ ...search, base }, (entry) => users.set(entry.dn, entry));
  return [...users.values()];
}

function keepsOut(setting: string, what: string, count: number, sentAs: readonly Role[] = []): Finding {
  const message = `${what} keeps out ${countOf(count - sentAs.length, 'user')} in the OUs.`;
  if (sentAs.length) {
    const roles = [...new Set(sentAs)].map((role) => `${ROLE_WORD[role]}s`).join(' and ');
    return note(
      setting,
      `${message} It matches ${sentAs.length} more, who are sent all the same, as ${roles}.`,
      'If they must not be sent at all, use AD_ExcludeGroup or AD_ExcludeOU.',
    );
  }
  return count
    ? pass(setting, message)
    : note(setting, message, 'If it should keep someone out, try them with "AdSync explain".');
}
