import fc from 'fast-check';
import { expect, it } from 'vitest';
import { oneLine } from '../../src/base/text.ts';
import { DIALECTS } from '../../src/skolon/ims/dialects.ts';
import { imsPayload } from '../../src/skolon/ims/writer.ts';
import { imsElements, readIms } from '../support/ims.js';
import { anyText, forAll } from '../support/property.js';

const XML_CHARACTERS = /^[\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]*$/u;
// As the roster takes names: one line, and never empty.
const name = fc
  .oneof(
    anyText,
    anyText.map((text) => `${text}\ud800]]>`),
  )
  .map(oneLine)
  .filter(Boolean);

it('carries any Unicode name or word through the XML, and knows its length beforehand', () => {
  forAll(
    name,
    name,
    name,
    name,
    fc.constantFrom(...Object.values(DIALECTS)),
    (givenName, familyName, id, word, base) => {
      const dialect = { ...base, class: word, student: word, source: word, namespace: word };
      const school = { id, name: givenName, people: [], groups: [] };
      const group = { id: `class/${id}`, kind: 'class', name: familyName, school, members: school.people };
      school.people.push({
        id: 'S-1-5-1',
        role: 'student',
        givenName,
        familyName,
        address: id,
        year: { schoolType: 'GR', year: 1 },
        schools: [school],
        groups: [group],
      });
      school.groups.push(group);
      const payload = imsPayload({ schools: [school], people: school.people, groups: [group] }, new Date(0), dialect);
      const bytes = Buffer.concat([...payload.chunks()]);
      expect(bytes).toHaveLength(payload.byteLength);
      expect(bytes.toString()).toMatch(XML_CHARACTERS);

      const {
        people: [person],
        groups,
      } = readIms(bytes.toString());
      expect([
        person.name.n.given,
        person.name.n.family,
        person.adr.street,
        person.extension.yeargroups.yeargroup[0].unit,
      ]).toEqual([givenName, familyName, id, id]);
      expect(groups[group.id]).toEqual({ type: word, name: familyName, members: [`${givenName} ${familyName}`] });
      const { xmlns, membership } = imsElements(bytes.toString());
      const [{ sourcedid, role }] = membership[0].member;
      expect([xmlns, sourcedid.source, role.roletype]).toEqual([word, word, word]);
    },
  );
});
