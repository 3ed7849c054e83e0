import { type Phrase, say } from './phrase.ts';

const noun = (one: Phrase, many: Phrase): { one: Phrase; many: Phrase } => ({ one, many });

/** In the schools' own words. Roles and kinds of group go by their names in the roster. */
export const NOUNS = {
  student: noun(say('pupil', 'elev'), say('pupils', 'elever')),
  teacher: noun(say('teacher', 'lärare'), say('teachers', 'lärare')),
  class: noun(say('class', 'klass'), say('classes', 'klasser')),
  group: noun(say('teaching group', 'undervisningsgrupp'), say('teaching groups', 'undervisningsgrupper')),
  school: noun(say('school', 'skola'), say('schools', 'skolor')),
  person: noun(say('person', 'person'), say('people', 'personer')),
  member: noun(say('member', 'medlem'), say('members', 'medlemmar')),
  day: noun(say('day', 'dag'), say('days', 'dagar')),
};

export function counted(count: number, what: keyof typeof NOUNS): Phrase {
  const { en, sv } = NOUNS[what][count === 1 ? 'one' : 'many'];
  return say(`${count} ${en}`, `${count} ${sv}`);
}

/** "7A at ASO" */
export function atSchool(what: string | Phrase, school: string): Phrase {
  const { en, sv } = typeof what === 'string' ? { en: what, sv: what } : what;
  return say(`${en} at ${school}`, `${sv} på ${school}`);
}
