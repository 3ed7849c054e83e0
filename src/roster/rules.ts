import type { Role } from './model.ts';
import type { Rename } from '../dotnet-regex/replace.ts';

/** Attribute names, in lower case. An undefined one is neither read nor sent. */
export interface AttributeMap {
  readonly school: string | undefined;
  readonly email: readonly string[];
  readonly class: string | undefined;
  readonly group: string | undefined;
  readonly grade: string | undefined;
  readonly homePhone: string | undefined;
  readonly mobile: string | undefined;
  readonly address: string | undefined;
  readonly postalCode: string | undefined;
  readonly city: string | undefined;
}

interface SchoolRules {
  readonly id: string;
  readonly name: string | undefined;
  readonly rename: Rename | undefined;
  readonly userOus: readonly string[];
}

/** What Skolon was last sent, as far as the next roster depends on it. */
export interface Delivered {
  schoolIds(): readonly string[];
  groups(): readonly { readonly id: string }[];
  /** Skolon's validation file has no SIDs, and knows people by address or account name. */
  hasPerson(id: string, ...addresses: (string | undefined)[]): boolean;
}

/** The settings that decide what the roster holds. */
export interface RosterRules {
  readonly attributes: Readonly<Record<Role, AttributeMap>>;
  /** The attributes that the administrator named, as typed: a likely typo if no entry has one. */
  readonly namedAttributes: readonly { readonly role: Role; readonly attribute: string; readonly setting: string }[];
  readonly schoolSeparator: string;
  readonly groupSeparator: string;
  readonly groupModel: 1 | 2;
  /** Every school that the settings mention. */
  readonly schools: readonly SchoolRules[];
  /** If set, people and groups of other schools are left out. */
  readonly onlySchools: readonly string[] | undefined;
  readonly fallbackGroupName: string | undefined;
  readonly skipDisabled: boolean;
  readonly skipExpired: boolean;
  /** Attributes that every user has and that keep some out. Where one is absent, it is unreadable. */
  readonly mustRead: Readonly<Record<Role, readonly string[]>>;
  readonly nestedGroups: boolean;
  readonly delivered: Delivered;
}

/** The attributes that a person's data comes from. */
export function mappedAttributes(rules: RosterRules, role: Role): string[] {
  return Object.values<string | readonly string[] | undefined>({ ...rules.attributes[role] }).flatMap(
    (name) => name ?? [],
  );
}

/** All that is asked of the directory about a person. */
export function userAttributes(rules: RosterRules, role: Role): string[] {
  const fixed = ['objectSid', 'sAMAccountName', 'givenName', 'sn', 'userAccountControl', 'accountExpires'];
  if (rules.groupModel === 2) fixed.push('primaryGroupID');
  const names = [...mappedAttributes(rules, role), ...fixed, ...rules.mustRead[role]];
  return [...new Map(names.map((name) => [name.toLowerCase(), name])).values()];
}

export const GROUP_ATTRIBUTES = ['objectGUID', 'objectSid', 'cn', 'member'];
