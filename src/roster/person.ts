import { type Entry, firstOf, valuesOf } from './entry.ts';
import type { Person, Role, School } from './model.ts';
import { nameWithAccount, type Report, type Subject } from './problems.ts';
import type { RosterRules } from './rules.ts';
import type { SchoolIndex } from './schools.ts';
import { oneLine, splitList } from '../base/text.ts';
import { parseYear } from './year.ts';

const ACCOUNTDISABLE = 2;
const EMAIL = /^[^\s@<>,;:]+@[^\s@<>,;:]+$/;

/** Turns one user entry into a person, or reports why not. */
export class PersonReader {
  constructor(
    private readonly rules: RosterRules,
    private readonly schools: SchoolIndex,
    private readonly report: Report,
  ) {}

  /** `allSchools` also has those that are not synced, which model 1 needs to split its values right. */
  read(role: Role, entry: Entry): { person: Person; allSchools: School[] } | undefined {
    const map = this.rules.attributes[role];
    const id = firstOf(entry, 'objectsid');
    const givenName = textOf(entry, 'givenname');
    const familyName = textOf(entry, 'sn');
    const allSchools: School[] = [];
    for (const spelling of splitList(valuesOf(entry, map.school), this.rules.schoolSeparator)) {
      const school = this.schools.see(spelling);
      if (!allSchools.includes(school)) allSchools.push(school);
    }
    const schools = allSchools.filter((school) => this.schools.isSynced(school));
    const disabled = (Number(firstOf(entry, 'useraccountcontrol')) & ACCOUNTDISABLE) !== 0;
    const note = (code: Parameters<Report>[0], detail?: string): undefined =>
      void this.report(code, subjectOfEntry(entry), detail);
    const otherSchools = (): string =>
      splitList(valuesOf(entry, map.school), this.rules.schoolSeparator)
        .filter((spelling) => !this.schools.isSynced(this.schools.add(spelling)))
        .sort()
        .join(', ');

    if (!id) return note('missing-id');
    if (disabled && this.rules.skipDisabled) return note('disabled-skipped');
    if (!givenName || !familyName) {
      return note(
        'missing-name',
        `no ${[!givenName && 'givenName', !familyName && 'sn'].filter(Boolean).join(' or ')}`,
      );
    }
    if (!allSchools.length) return note('missing-school', `${map.school} is empty`);
    if (!schools.length) return note('school-not-listed', otherSchools());

    if (schools.length < allSchools.length) note('school-skipped', otherSchools());
    if (disabled) note('disabled-sent');
    if (givenName !== firstOf(entry, 'givenname')?.trim() || familyName !== firstOf(entry, 'sn')?.trim()) {
      note('name-cleaned');
    }

    const phone = (attribute: string | undefined): string | undefined => {
      const number = textOf(entry, attribute);
      return !number || /\d/.test(number) ? number : note('invalid-value', `${attribute} is not a phone number`);
    };
    const grade = textOf(entry, map.grade);
    const person: Person = {
      id,
      role,
      account: textOf(entry, 'samaccountname') ?? '',
      givenName,
      familyName,
      email: emailOf(entry, map.email, (detail) => note('invalid-value', detail)) ?? note('missing-email'),
      homePhone: phone(map.homePhone),
      mobile: phone(map.mobile),
      address: textOf(entry, map.address),
      postalCode: textOf(entry, map.postalCode),
      city: textOf(entry, map.city),
      year: grade ? (parseYear(grade) ?? note('invalid-value', `${map.grade} is not a year: ${grade}`)) : undefined,
      schools: this.schools.listOf(schools),
      groups: [],
    };
    return { person, allSchools: schools.length === allSchools.length ? person.schools : allSchools };
  }
}

/** Of several values the lowest is taken, since a server may return them in any order. */
function textOf(entry: Entry, attribute: string | undefined): string | undefined {
  if (attribute === undefined) return undefined;
  const values = valuesOf(entry, attribute);
  return (values.length === 1 ? oneLine(values[0] ?? '') : values.map(oneLine).sort().find(Boolean)) || undefined;
}

function emailOf(entry: Entry, attributes: readonly string[], invalid: (detail: string) => void): string | undefined {
  for (const attribute of attributes) {
    // In proxyAddresses the main address is the one marked SMTP: in capitals.
    const main = valuesOf(entry, attribute).find((value) => value.startsWith('SMTP:'));
    const email = main ? oneLine(main.slice('SMTP:'.length)) : textOf(entry, attribute);
    if (email && EMAIL.test(email)) return email;
    if (email) invalid(`${attribute} is not an e-mail address`);
  }
  return undefined;
}

export function subjectOfEntry(entry: Entry): Subject {
  const name = [textOf(entry, 'givenname'), textOf(entry, 'sn')].filter(Boolean).join(' ') || oneLine(entry.dn);
  return { id: firstOf(entry, 'objectsid'), subject: nameWithAccount(name, textOf(entry, 'samaccountname') ?? '') };
}
