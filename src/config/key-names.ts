import { ROLES, type Role } from '../roster/model.ts';
import { nearest } from '../roster/nearest.ts';
import { fold } from '../roster/text.ts';
import { ATTRIBUTE_KEYS, type AttributeKey, KEYS, SCHOOL_KEYS, type SchoolKey } from './keys.ts';

export const ROLE_KEY_PART = { student: 'Student', teacher: 'Teacher' } as const;

export function roleKey(key: AttributeKey, role: Role): string {
  return key.replace('AD_', `AD_${ROLE_KEY_PART[role]}`);
}

export function schoolKey(id: string, key: SchoolKey): string {
  return `School.${id}.${key}`;
}

const SCHOOL_KEY_NAMES = Object.keys(SCHOOL_KEYS) as SchoolKey[];
const FIXED_NAMES = [
  ...Object.keys(KEYS),
  ...(Object.keys(ATTRIBUTE_KEYS) as AttributeKey[]).flatMap((key) => ROLES.map((role) => roleKey(key, role))),
];
const FOLDED_NAMES = new Set(FIXED_NAMES.map(fold));

/** The id may itself hold dots. */
function splitSchoolKey(key: string): { id: string; last: string } | undefined {
  const [, id, last = ''] = /^School\.(.+)\.([^.]+)$/i.exec(key) ?? [];
  return id?.trim() ? { id: id.trim(), last: last.trim() } : undefined;
}

export function parseSchoolKey(key: string): { id: string; key: SchoolKey } | undefined {
  const parts = splitSchoolKey(key);
  const known = SCHOOL_KEY_NAMES.find((name) => fold(name) === fold(parts?.last ?? ''));
  return parts && known && { id: parts.id, key: known };
}

/** The form in which keys match. Skolon's own page prints one key with a blank after the underscore. */
export function foldKey(key: string): string {
  const school = parseSchoolKey(key);
  return fold(school ? schoolKey(school.id, school.key) : key.replace(/_\s+/g, '_'));
}

export function isKnownKey(key: string): boolean {
  return FOLDED_NAMES.has(foldKey(key)) || parseSchoolKey(key) !== undefined;
}

export function nearestKey(key: string): string {
  const id = splitSchoolKey(key)?.id;
  return nearest(key, id ? SCHOOL_KEY_NAMES.map((name) => schoolKey(id, name)) : FIXED_NAMES);
}
