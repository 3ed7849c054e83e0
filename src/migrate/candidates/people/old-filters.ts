import { fold } from '../../../base/text.ts';
import { ROLES, type Role } from '../../../roster/model.ts';
import type { User } from '../../evidence/census.ts';
import type { Evidence } from '../../evidence/evidence.ts';
import type { Column } from '../../evidence/table.ts';
import { keepsOut, kindOf, type OldKey, roleOf, says } from '../../old/old-key.ts';
import { parenthesised } from '../../old/proposal.ts';
import { itemsOf } from '../../old/shape.ts';
import { PROTECTED } from '../../old/vocabulary.ts';
import type { Prospects } from '../../score/people.ts';
import { few } from '../../score/tolerance.ts';
import type { Clues, PlaceClue } from '../clues.ts';
import { clauseText } from '../filter-text.ts';
import { fieldOf } from '../named/attribute-rules.ts';
import { pairFilter } from '../named/search-parts.ts';

/** Something in the old config that may be a filter for people. */
interface FilterClue {
  readonly text: string;
  readonly sources: readonly [OldKey, ...OldKey[]];
  /** Whether the old config has it as a filter, or we have only put it together. */
  readonly isWhole: boolean;
}

/** An old filter, as it applies to one role. */
export interface OldFilter {
  readonly text: string;
  readonly sources: readonly OldKey[];
  readonly passes: (user: User) => boolean;
}

interface Inputs extends Evidence, Prospects {
  readonly clues: Clues;
  readonly places: readonly PlaceClue[];
  readonly usedColumns: readonly Column[];
}

/**
 * Gives each role every old filter that its people in Skolon pass, whether or not it keeps anyone out today.
 * `tried` are the keys that may be filters, placed or not.
 */
export async function placeOldFilters(
  inputs: Inputs,
): Promise<{ filters: Record<Role, OldFilter[]>; tried: OldKey[] }> {
  const filters: Record<Role, OldFilter[]> = { student: [], teacher: [] };
  const clues = [...wholeFilters(inputs), ...groupFilters(inputs), ...valueFilters(inputs)];
  for (const clue of clues) {
    const matched = await inputs.clues.usersMatching(clue.text);
    for (const [role, filter] of matched ? placesFor(clue, matched, inputs) : []) add(filters[role], filter);
  }
  return { filters, tried: clues.map(({ sources }) => sources[0]).filter(({ value }) => !/^\s*\d\d?\s*$/.test(value)) };
}

/** Our own setting, from an earlier migration, may hold the old filter already. */
function add(filters: OldFilter[], filter: OldFilter): void {
  const place = filters.findIndex(({ text }) => parenthesised(text).includes(parenthesised(filter.text)));
  const holder = filters[place];
  if (holder) filters[place] = { ...holder, sources: [...holder.sources, ...filter.sources] };
  else filters.push(filter);
}

function placesFor(clue: FilterClue, matched: ReadonlySet<User>, inputs: Inputs): (readonly [Role, OldFilter])[] {
  const { text, sources } = clue;
  const asItIs = { text, sources, passes: (user: User) => matched.has(user) };
  const roles = ROLES.filter((role) => (roleOf(sources[0]) ?? role) === role);
  if (sources[0].own === 'fixed') return roles.map((role) => [role, asItIs]);
  const passing = rolesThatPass(asItIs, roles, inputs);
  if (passing.length) return passing.map((role) => [role, asItIs]);
  const opposite = { text: `(!${parenthesised(text)})`, sources, passes: (user: User) => !matched.has(user) };
  const fits = saysWhoIsOut(clue, matched, inputs) && roles.every((role) => holdsFor(role, opposite, inputs) !== false);
  return fits ? roles.map((role) => [role, opposite]) : [];
}

/** One role that passes it to the last person is a better home than one that nearly does, unless it keeps people out. */
function rolesThatPass(filter: OldFilter, roles: readonly Role[], inputs: Inputs): Role[] {
  const passing = roles.filter((role) => holdsFor(role, filter, inputs));
  const wholly = passing.filter((role) => inputs.holdings.current[role].every(({ user }) => filter.passes(user)));
  const isForAll = filter.text.includes('!') || filter.sources.some((old) => says(old, 'user'));
  return wholly.length && !isForAll ? wholly : passing;
}

/** Undefined if the file has nobody in the role. */
function holdsFor(role: Role, { passes }: OldFilter, { holdings }: Inputs): boolean | undefined {
  const people = holdings.current[role];
  const failing = people.filter(({ user }) => !passes(user)).length;
  return people.length ? failing <= few(people.length) && failing * 3 < people.length : undefined;
}

/** Its words say so. Or it has none, and picks out people who could be in Skolon, none of whom is. */
function saysWhoIsOut({ text, sources, isWhole }: FilterClue, matched: ReadonlySet<User>, inputs: Inputs): boolean {
  if (text.includes('!')) return false;
  if (sources.some(keepsOut) || PROTECTED.test(text)) return true;
  const users = [...matched];
  const isNameless = isWhole && !roleOf(sources[0]) && !sources[0].school;
  const isAbsentPupil = (user: User): boolean =>
    inputs.schoolOf(user, 'student') === 'known' && inputs.hasGroup(user, 'student');
  return isNameless && users.some(isAbsentPupil) && !users.some((user) => inputs.holdings.byUser.has(user));
}

function wholeFilters({ clues }: Inputs): FilterClue[] {
  return clues.filters
    .filter(
      ({ role, kind, school, text, from }) =>
        role ?? ((!kind && !school) || says(from[0], 'user') || /memberOf/i.test(text)),
    )
    .map(({ text, from }) => ({ text, sources: from, isWhole: true }));
}

/** A group that people must be in. */
function groupFilters({ places }: Inputs): FilterClue[] {
  return places
    .filter(({ isGroup, old }) => isGroup && !keepsOut(old) && !PROTECTED.test(old.value) && !old.school)
    .map(({ dn, old }) => ({ text: clauseText('memberOf', [dn]), sources: [old], isWhole: false }));
}

/** A value that users have, in an attribute that another key names, or that its own key names with a role. */
function valueFilters({ clues, census, usedColumns }: Inputs): FilterClue[] {
  const plain = clues.keys.filter(
    (old) =>
      ['attribute', 'text'].includes(old.shape) &&
      !old.own &&
      !old.school &&
      !clues.filters.some(({ from }) => from[0] === old),
  );
  const columns = census.userAttributes.columns.filter((column) => !usedColumns.includes(column));
  return plain
    .filter((old) => !says(old, 'ou', 'name') && (roleOf(old) ?? !kindOf(old)))
    .flatMap((old) => {
      const holding = columns.filter((column) => holdsAny(column, itemsOf(old.value)));
      return holding.flatMap((column): FilterClue[] => {
        const namers = plain.filter((other) => fold(other.value.trim()) === fold(column.name) && !fieldOf(other));
        const isMeant =
          namers.length || (roleOf(old) && (holding.length === 1 || fold(old.key).includes(fold(column.name))));
        return isMeant
          ? [{ text: pairFilter(column.name, old.value.trim()), sources: [old, ...namers], isWhole: false }]
          : [];
      });
    });
}

function holdsAny(column: Column, items: readonly string[]): boolean {
  const patterns = items.map((item) => fold(item).split('*'));
  return column.some((value) =>
    patterns.some((parts) =>
      parts.length > 1 ? parts.every((part) => fold(value).includes(part)) : fold(value) === parts[0],
    ),
  );
}
