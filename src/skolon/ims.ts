import { inChunks } from '../files.ts';
import { escapeMarkup } from '../markup.ts';
import { inBatches } from '../roster/collections.ts';
import { fullName, type Group, type Person, type Roster } from '../roster/model.ts';
import { localTimestamp } from '../time.ts';

// The person element is Skolon's published one. Groups and memberships are assumed, from Tieto's dialect.
const ROLE_TYPE = { student: 'Student', teacher: 'Instructor' } as const;
const GROUP_TYPE = { class: 'Class', group: 'EducationGroup' } as const;

/** A document that can be made again for each try, so that it never has to be held. */
export interface Payload {
  readonly byteLength: number;
  chunks(): Iterable<Buffer>;
}

export function imsPayload(roster: Roster, time: Date): Payload {
  let byteLength = 0;
  for (const piece of pieces(roster, time)) byteLength += Buffer.byteLength(piece);
  return { byteLength, chunks: () => imsChunks(roster, time) };
}

/** The roster as IMS Enterprise 1.1. */
export function* imsChunks(roster: Roster, time: Date): Generator<Buffer> {
  for (const chunk of inChunks(pieces(roster, time))) yield Buffer.from(chunk);
}

function* pieces({ people, schools, groups }: Roster, time: Date): Generator<string> {
  yield '<?xml version="1.0" encoding="UTF-8"?>\n<enterprise>\n';
  yield '  <properties><datasource>AdSync</datasource><type>CompleteOrganization</type>';
  yield `<datetime>${localTimestamp(time)}</datetime></properties>\n`;
  for (const person of people) yield personElement(person);
  for (const school of schools) yield groupElement(school, 'Unit');
  for (const group of groups) yield groupElement(group, GROUP_TYPE[group.kind]);
  for (const school of schools) yield* membership(school.id, school.people, school.groups);
  // The schema has no membership without a member.
  for (const group of groups) if (group.members.length) yield* membership(group.id, group.members, []);
  yield '</enterprise>\n';
}

function personElement(person: Person): string {
  const address =
    optional('street', person.address) + optional('locality', person.city) + optional('pcode', person.postalCode);
  const name = optional('family', person.familyName) + optional('given', person.givenName);
  return (
    '  <person>\n' +
    line(sourcedId(person.id)) +
    line(`<name>${optional('fn', fullName(person))}<n>${name}</n></name>`) +
    line(optional('email', person.email)) +
    line(optional('tel', person.homePhone, ' teltype="Voice"')) +
    line(optional('tel', person.mobile, ' teltype="Mobile"')) +
    line(address && `<adr>${address}</adr>`) +
    line(`<institutionrole primaryrole="Yes" institutionroletype="${ROLE_TYPE[person.role]}"/>`) +
    line(yearGroups(person)) +
    '  </person>\n'
  );
}

function yearGroups({ year, schools }: Person): string {
  if (!year) return '';
  const each = schools.map(
    ({ id }) => `<yeargroup unit="${escapeMarkup(id)}" schoolType="${year.schoolType}">${year.year}</yeargroup>`,
  );
  return `<extension><yeargroups>${each.join('')}</yeargroups></extension>`;
}

function groupElement({ id, name }: { id: string; name: string }, type: string): string {
  return (
    '  <group>\n' +
    line(sourcedId(id)) +
    line(`<grouptype><typevalue level="1">${type}</typevalue></grouptype>`) +
    line(`<description>${optional('short', name)}</description>`) +
    '  </group>\n'
  );
}

function* membership(id: string, people: readonly Person[], groups: readonly Group[]): Generator<string> {
  yield `  <membership>\n${line(sourcedId(id))}`;
  for (const batch of inBatches(people, 1000)) {
    yield batch.map((person) => member(person.id, 'Person', ROLE_TYPE[person.role])).join('');
  }
  for (const group of groups) yield member(group.id, 'Group', GROUP_TYPE[group.kind]);
  yield '  </membership>\n';
}

function member(id: string, idType: string, roleType: string): string {
  return line(
    `<member>${sourcedId(id)}<idtype>${idType}</idtype><role roletype="${roleType}"><status>Active</status></role></member>`,
  );
}

function sourcedId(id: string): string {
  return `<sourcedid><source>AD</source><id>${escapeMarkup(id)}</id></sourcedid>`;
}

function optional(name: string, text: string | undefined, attributes = ''): string {
  return text ? `<${name}${attributes}>${escapeMarkup(text)}</${name}>` : '';
}

function line(content: string): string {
  return content && `    ${content}\n`;
}
