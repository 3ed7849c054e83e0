import { domainOf, parseDn } from '../../roster/dn.ts';
import { type Filter, formatFilter } from './filter.ts';

export type Clause = Exclude<Filter, { type: 'and' | 'or' | 'not' }>;

export const MATCHING_RULES = {
  bitAnd: '1.2.840.113556.1.4.803',
  bitOr: '1.2.840.113556.1.4.804',
  inChain: '1.2.840.113556.1.4.1941',
} as const;

/** The DN-valued attributes that filters and settings commonly name. The schema tells of the rest. */
const DN_ATTRIBUTES =
  /^(memberOf|member|distinguishedName|manager|managedBy|directReports|seeAlso|secretary|assistant)$/i;

export type Syntax = 'dn' | 'number' | 'boolean' | 'other';

export function usualSyntax(attribute: string): Syntax {
  return DN_ATTRIBUTES.test(attribute) ? 'dn' : 'other';
}

/** The clauses that keep people out by matching, if `negated`, or else those that let them in. */
export function clausesOf(filter: Filter | undefined, negated: boolean): Clause[] {
  if (!filter) return [];
  if ('filters' in filter) return filter.filters.flatMap((part) => clausesOf(part, negated));
  if (filter.type === 'not') return clausesOf(filter.filter, !negated);
  return negated ? [] : [filter];
}

/** Whether it asks for some value, as (title=Lärare) does, and does not merely rule a few out. */
export function picksByValue(filter: Filter | undefined): boolean {
  const saysNothingOfRole = /^(objectClass|objectCategory|sAMAccountType|userAccountControl|accountExpires)$/i;
  return clausesOf(filter, false).some(
    ({ type, attribute }) => type !== 'present' && !saysNothingOfRole.test(attribute),
  );
}

/** The parts that must all hold. */
export function conditionsOf(filter: Filter | undefined): readonly Filter[] {
  return filter?.type === 'and' ? filter.filters.flatMap(conditionsOf) : filter ? [filter] : [];
}

export function replacing(filter: Filter, clauses: readonly Clause[], replacement: Filter): Filter {
  if ('filters' in filter)
    return { ...filter, filters: filter.filters.map((part) => replacing(part, clauses, replacement)) };
  if (filter.type === 'not') return { ...filter, filter: replacing(filter.filter, clauses, replacement) };
  return clauses.includes(filter) ? replacement : filter;
}

/** The object that a clause on a DN-valued attribute names. */
export function dnIn(clause: Clause, syntax: Syntax): string | undefined {
  return syntax === 'dn' && 'value' in clause ? clause.value.toString() : undefined;
}

/** Why AD would never find that a clause matches (MS-ADTS 3.1.1.3.1.3.1). Negated, it would keep nobody out. */
export function whyNeverMatches(clause: Clause, syntax = usualSyntax(clause.attribute)): string | undefined {
  if (clause.type === 'present') return undefined;
  if (clause.type === 'substrings')
    return syntax === 'other' ? undefined : `AD takes no wildcard in ${clause.attribute}`;
  const value = clause.value.toString();
  const rule = clause.type === 'extensible' ? clause.rule : '';
  if (clause.type === 'extensible' && (clause.dnAttributes || !clause.attribute))
    return 'AD ignores :dn, and needs an attribute';
  if (value.startsWith('=')) return 'it compares with a value that begins with =. Type one = only';
  if (/^ou$/i.test(clause.attribute) && /^OU=/i.test(value)) return 'ou holds a name, and never a DN';
  if (rule && !Object.values<string>(MATCHING_RULES).includes(rule)) return `AD has no matching rule ${rule}`;
  if (syntax === 'dn' || rule === MATCHING_RULES.inChain) {
    if (clause.type === '>=' || clause.type === '<=') return 'AD cannot put DNs in order';
    return isFullDn(value)
      ? undefined
      : `${clause.attribute} takes a whole DN, such as CN=Skyddade,OU=Grupper,DC=kommun,DC=se`;
  }
  if ((syntax === 'number' || rule) && !/^-?\d+$/.test(value)) return `${clause.attribute} takes a decimal number here`;
  return syntax === 'boolean' && !/^(TRUE|FALSE)$/.test(value) ? `${clause.attribute} takes TRUE or FALSE` : undefined;
}

/** AD's matching rules each take one syntax, which only the schema tells. */
export function ruleMisfits(clause: Clause, syntax: Syntax): boolean {
  if (clause.type !== 'extensible' || !clause.rule) return false;
  return syntax !== (clause.rule === MATCHING_RULES.inChain ? 'dn' : 'number');
}

export function neverMatches(clause: Clause, why: string): string {
  return `(!${formatFilter(clause)}) would keep nobody out, since ${why}`;
}

export const USE_EXCLUSIONS = 'To keep out a group or an OU, use AD_ExcludeGroup or AD_ExcludeOU';

function isFullDn(text: string): boolean {
  try {
    return /^<(SID|GUID)=.+>$/i.test(text) || domainOf(parseDn(text)).length > 0;
  } catch {
    return false;
  }
}
