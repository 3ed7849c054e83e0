import { fullName, type GroupKind, type Person, type Role, type Roster, type Year } from '../roster/model.ts';

/** What the diff needs of a roster, and no more. */
export interface Snapshot {
  readonly schools: readonly { readonly id: string; readonly name: string }[];
  readonly groups: readonly SnapshotGroup[];
  /** Sorted by id. Made afresh on each walk, so that a city is never held twice. */
  people(withRecords?: boolean): Iterable<SnapshotPerson>;
}

export interface SnapshotGroup {
  readonly id: string;
  readonly kind: GroupKind;
  readonly name: string;
  /** A place in `schools`. */
  readonly school: number;
}

export interface SnapshotPerson {
  readonly id: string;
  readonly name: string;
  readonly role: Role;
  /** Places in the snapshot's `schools` and `groups`. */
  readonly schools: readonly number[];
  readonly groups: readonly number[];
  /** Checksums of the e-mail address, of the year, and of the phones and postal address. */
  readonly details: readonly number[];
  readonly record?: PersonRecord | undefined;
}

/** With the name, what it takes to send someone again: what IMS requires, and the year. */
export type PersonRecord = readonly [
  givenNameLength: number,
  email: string,
  schoolType?: Year['schoolType'],
  year?: number,
];

/** Each checksum, for someone who has no such detail. */
export const NO_DETAILS = detailsOf({});

export function hasEmail({ details }: SnapshotPerson): boolean {
  return details[0] !== NO_DETAILS[0];
}

export const EMPTY_SNAPSHOT: Snapshot = { schools: [], groups: [], people: () => [] };

export function snapshotOf({ schools, groups, people }: Roster): Snapshot {
  const places = new Map<object, number>();
  for (const list of [schools, groups]) list.forEach((item, place) => places.set(item, place));
  const placeOf = (item: object): number => places.get(item) ?? -1;
  return {
    schools: schools.map(({ id, name }) => ({ id, name })),
    groups: groups.map(({ id, kind, name, school }) => ({ id, kind, name, school: placeOf(school) })),
    *people(withRecords) {
      for (const person of people) {
        const { id, role } = person;
        const name = fullName(person);
        yield {
          id,
          name,
          role,
          schools: person.schools.map(placeOf),
          groups: person.groups.map(placeOf),
          details: detailsOf(person),
          record: withRecords ? recordOf(person) : undefined,
        };
      }
    },
  };
}

function recordOf({ givenName, email = '', year }: Person): PersonRecord {
  return year ? [givenName.length, email, year.schoolType, year.year] : [givenName.length, email];
}

function detailsOf({ email, year, homePhone, mobile, address, postalCode, city }: Partial<Person>): number[] {
  return [
    checksum([email]),
    checksum([year?.schoolType, year?.year.toString()]),
    checksum([homePhone, mobile, address, postalCode, city]),
  ];
}

/** FNV-1a, cut to 20 bits: enough to notice a change, and too little to work a phone number out from. */
export function checksum(texts: readonly (string | undefined)[]): number {
  const PRIME = 0x01000193;
  let hash = 0x811c9dc5 | 0;
  for (const text of texts) {
    for (let at = 0; text && at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), PRIME);
    hash = Math.imul(hash, PRIME);
  }
  return (hash ^ (hash >>> 20)) & 0xfffff;
}
