import { roleKey } from '../config/key-names.ts';
import { ATTRIBUTE_KEYS, type AttributeKey } from '../config/keys.ts';
import { ATTRIBUTE_NAME } from '../config/values.ts';
import type { AttributeUse } from '../directory/probes.ts';
import { countOf } from '../roster/text.ts';
import { type OldKey, roleOf, says } from './old-key.ts';
import { type Proposal, propose } from './proposal.ts';
import { itemsOf } from './shape.ts';
import type { Concept } from './vocabulary.ts';

/** The more specific word first: "e-mail address" is e-mail, and "school class" is class. */
const FIELDS: readonly (readonly [Concept, AttributeKey])[] = [
  ['email', 'AD_EmailAttribute'],
  ['mobile', 'AD_MobileAttribute'],
  ['homePhone', 'AD_HomePhoneAttribute'],
  ['postalCode', 'AD_PostalCodeAttribute'],
  ['city', 'AD_CityAttribute'],
  ['address', 'AD_AddressAttribute'],
  ['grade', 'AD_GradeAttribute'],
  ['class', 'AD_ClassAttribute'],
  ['group', 'AD_GroupAttribute'],
  ['school', 'AD_SchoolAttribute'],
];

const NOT_A_FIELD: Concept[] = [
  'secret',
  'unrelated',
  'proxy',
  'separator',
  'regex',
  'replace',
  'filter',
  'type',
  'value',
  'model',
];
const COMMON_ATTRIBUTES =
  /^(extensionAttribute\d+|mail|userPrincipalName|homePhone|telephoneNumber|mobile|postalAddress|streetAddress|postalCode|l)$/i;

/** AdSync reads these as the old module is published to, and has no setting for them. */
export const FIXED_ATTRIBUTES =
  /^\s*(givenName|sn|(object)?Sid|objectGUID|members?|cn|distinguishedName|sAMAccountName)\s*$/i;

/** The attribute names that a key may hold. Nothing else of an unknown value is ever sent to the directory. */
export function attributeNamesIn(old: OldKey): string[] {
  const names = itemsOf(old.value);
  const mayName = (fieldOf(old) ?? says(old, 'attribute')) && !says(old, 'secret', 'unrelated', 'proxy');
  return mayName && names.every((name) => ATTRIBUTE_NAME.test(name)) && old.shape !== 'yes-or-no' ? names : [];
}

export function fieldOf(old: OldKey): AttributeKey | undefined {
  return FIELDS.find(([concept]) => says(old, concept))?.[1];
}

export function proposeAttribute(old: OldKey, uses: ReadonlyMap<string, AttributeUse>): Proposal[] {
  const field = fieldOf(old);
  if (!field || says(old, ...NOT_A_FIELD) || FIXED_ATTRIBUTES.test(old.value)) return [];
  const role = roleOf(old);
  const setting = role ? roleKey(field, role) : field;
  if (old.shape === 'empty') {
    const hasDefault = 'default' in ATTRIBUTE_KEYS[field];
    return hasDefault && says(old, 'attribute') ? [propose(setting, '', [old], 'so it is neither read nor sent')] : [];
  }
  const names = attributeNamesIn(old);
  const holders = Math.max(0, ...names.map((name) => uses.get(name.toLowerCase())?.holders ?? 0));
  if (!names.length || !(holders || says(old, 'attribute') || COMMON_ATTRIBUTES.test(old.value.trim()))) return [];

  const found = `${countOf(holders, 'user has', 'users have')} it`;
  const decidesWhoIsSent = ['AD_SchoolAttribute', 'AD_ClassAttribute', 'AD_GroupAttribute'].includes(field);
  // "School name attribute" may be the school's name, not its id.
  const mayBeName = field === 'AD_SchoolAttribute' && /(school|skol\w?)\W?_?nam[en]/i.test(old.key);
  const doubt =
    !holders && decidesWhoIsSent
      ? `no user has ${old.value.trim()}`
      : mayBeName
        ? 'it may hold names, not ids'
        : undefined;
  return [propose(setting, names.join(','), [old], found, doubt)];
}
