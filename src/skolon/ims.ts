import { escapeMarkup } from '../base/markup.ts';
import { localTimestamp } from '../base/time.ts';
import { fullName, type Group, type Person, type Roster } from '../roster/model.ts';
import type { Payload } from '../transport/transport.ts';
import type { Format } from './format.ts';

// The person element is Skolon's published one. Groups and memberships are assumed, from Tieto's dialect.
const ROLE_TYPE = { student: 'Student', teacher: 'Instructor' } as const;
const GROUP_TYPE = { class: 'Class', group: 'EducationGroup' } as const;

/** Text, or people as members of something. Those are most of the bytes, and are plain ASCII of a known length. */
type Piece = string | readonly Person[];

const CHUNK_LENGTH = 2 ** 18;
const MEMBERS_IN_A_PIECE = 300;
const MEMBER_AROUND_SID = {
  student: member('|', 'Person', ROLE_TYPE.student).split('|') as [string, string],
  teacher: member('|', 'Person', ROLE_TYPE.teacher).split('|') as [string, string],
};

export const IMS: Format = { payload: imsPayload, problems: () => [] };

export function imsPayload(roster: Roster, time: Date): Payload {
  let byteLength: number | undefined;
  return {
    // It takes a pass of its own, which not every transport needs.
    get byteLength() {
      return (byteLength ??= lengthOf(roster, time));
    },
    chunks: () => imsChunks(roster, time),
  };
}

function lengthOf(roster: Roster, time: Date): number {
  let byteLength = 0;
  for (const piece of pieces(roster, time)) {
    if (typeof piece === 'string') byteLength += Buffer.byteLength(piece);
    else
      for (const { id, role } of piece)
        byteLength += MEMBER_AROUND_SID[role][0].length + id.length + MEMBER_AROUND_SID[role][1].length;
  }
  return byteLength;
}

/** The roster as IMS Enterprise 1.1. */
export function* imsChunks(roster: Roster, time: Date): Generator<Buffer> {
  let chunk = Buffer.alloc(0);
  let used = 0;
  for (const piece of pieces(roster, time)) {
    const isText = typeof piece === 'string';
    const text = isText
      ? piece
      : piece.reduce((all, { id, role }) => all + MEMBER_AROUND_SID[role][0] + id + MEMBER_AROUND_SID[role][1], '');
    const room = text.length * (isText ? 3 : 1);
    if (used + room > chunk.length) {
      if (used) yield chunk.subarray(0, used);
      [chunk, used] = [Buffer.allocUnsafe(Math.max(CHUNK_LENGTH, room)), 0];
    }
    used += chunk.write(text, used, isText ? 'utf8' : 'latin1');
  }
  yield chunk.subarray(0, used);
}

function* pieces({ people, schools, groups }: Roster, time: Date): Generator<Piece> {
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

function* membership(id: string, people: readonly Person[], groups: readonly Group[]): Generator<Piece> {
  yield `  <membership>\n${line(sourcedId(id))}`;
  for (let start = 0; start < people.length; start += MEMBERS_IN_A_PIECE)
    yield people.slice(start, start + MEMBERS_IN_A_PIECE);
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
