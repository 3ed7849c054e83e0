import { allOf, anyOf, equals, type Filter, formatFilter, USERS } from '../directory/filter/filter.ts';
import { readRoster } from '../directory/read-roster.ts';
import type { Searcher } from '../directory/searcher.ts';
import type { Scope, SourceSettings } from '../directory/selection.ts';
import { isSid, sidToBytes } from '../directory/client/values.ts';
import { isWithin } from '../roster/dn.ts';
import type { Entry } from '../roster/entry.ts';
import { type Person, ROLE_WORD, ROLES } from '../roster/model.ts';
import { subjectOfEntry } from '../roster/person.ts';
import { type Problem, PROBLEM_KINDS, type Subject } from '../roster/problems.ts';

export interface Explanation extends Subject {
  readonly dn: string;
  readonly verdict: 'sent' | 'not-imported' | 'left-out' | 'filtered-out' | 'outside-ous';
  /** How each role's OUs and filter treat them. */
  readonly selection: readonly string[];
  readonly problems: readonly Problem[];
  readonly person: Person | undefined;
}

/** One for each user that `who` may mean. It builds the real roster, so that it cannot disagree with a sync. */
export async function explain(
  who: string,
  searcher: Searcher,
  { selection, rules }: SourceSettings,
): Promise<Explanation[]> {
  const emailAttributes = ROLES.flatMap((role) => rules.attributes[role].email);
  const attributes = ['objectSid', 'sAMAccountName', 'givenName', 'sn'];
  const entries = await searcher.all({
    base: selection.domain,
    scope: 'sub',
    filter: allOf(USERS, filterFor(who, emailAttributes)),
    attributes,
  });
  if (!entries.length) return [];

  const { roster, problems: allProblems } = await readRoster(searcher, selection, rules);
  const explanations: Explanation[] = [];
  for (const entry of entries) {
    const subject = subjectOfEntry(entry);
    const trials = [];
    for (const scope of selection.people)
      trials.push(await trySelection(entry, scope, ROLE_WORD[scope.role], searcher));
    const person = roster.people.find(({ id }) => id === subject.id);
    const problems = allProblems.filter((problem) =>
      subject.id ? problem.id === subject.id : problem.subject === subject.subject,
    );
    const leftOut = problems.some(({ code }) => PROBLEM_KINDS[code].effect === 'left-out');
    const whyNot = leftOut ? 'left-out' : trials.some(({ inside }) => inside) ? 'filtered-out' : 'outside-ous';
    const verdict = !person ? whyNot : person.groups.length ? 'sent' : 'not-imported';
    explanations.push({
      ...subject,
      dn: entry.dn,
      verdict,
      selection: trials.map(({ text }) => text),
      problems,
      person,
    });
  }
  return explanations;
}

function filterFor(who: string, emailAttributes: readonly string[]): Filter {
  if (isSid(who)) return equals('objectSid', sidToBytes(who));
  if (!who.includes('@'))
    return anyOf([
      equals('sAMAccountName', who.replace(/^.*\\/, '') || who),
      equals('cn', who),
      equals('displayName', who),
    ]);
  const names = new Set([...emailAttributes, 'mail', 'userprincipalname']);
  return anyOf([...[...names].map((name) => equals(name, who)), equals('proxyAddresses', `smtp:${who}`)]);
}

async function trySelection(
  { dn }: Entry,
  scope: Scope,
  role: string,
  searcher: Searcher,
): Promise<{ inside: boolean; text: string }> {
  const { bases, filter, baseSetting, filterSetting } = scope;
  if (!bases.some((base) => isWithin(dn, base)))
    return { inside: false, text: `Not a ${role}: outside ${baseSetting} (${bases.join(' | ')}).` };
  const unmet: string[] = [];
  for (const clause of filter?.type === 'and' ? filter.filters : filter ? [filter] : []) {
    if (!(await searcher.count({ base: dn, scope: 'base', filter: clause }))) unmet.push(formatFilter(clause));
  }
  const text = unmet.length
    ? `Not a ${role}: in ${baseSetting}, but filtered out by ${unmet.join(' and ')} in ${filterSetting}.`
    : `Selected as a ${role} by ${baseSetting}${filter ? ` and ${filterSetting}` : ''}.`;
  return { inside: true, text };
}
