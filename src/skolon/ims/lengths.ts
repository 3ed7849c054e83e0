import { tooLong } from '../../catalogue/delivery.ts';
import { fullName, type Group, type Person, type Roster, type School } from '../../roster/model.ts';
import { type Problem, type Subject, subjectOf } from '../../roster/problems.ts';
import type { Lengths } from './dialects.ts';

type Texts = readonly (readonly [element: keyof Lengths, text: string | undefined])[];

/** Nothing is cut: two names that differ only at the end would become one. */
export function* tooLongIn({ people, schools, groups }: Roster, longest: Lengths): Generator<Problem> {
  for (const person of people) yield* over(longest, personTexts(person), () => subjectOf(person));
  for (const school of schools) yield* over(longest, groupTexts(school), () => groupSubject(school, school));
  for (const group of groups) yield* over(longest, groupTexts(group), () => groupSubject(group, group.school));
}

function* over(longest: Lengths, texts: Texts, subject: () => Subject): Generator<Problem> {
  for (const [element, text = ''] of texts) {
    const most = longest[element];
    // XML counts characters, of which some are two units here.
    const length = text.length > most ? [...text].length : 0;
    if (length > most) yield { code: 'name-too-long', ...subject(), detail: tooLong(element, length, most) };
  }
}

/** The full name is too long whenever a part of it is. */
function personTexts(person: Person): Texts {
  return [
    ['fn', fullName(person)],
    ['email', person.email],
    ['tel', person.homePhone],
    ['tel', person.mobile],
    ['street', person.address],
    ['locality', person.city],
    ['pcode', person.postalCode],
  ];
}

function groupTexts({ id, name }: School | Group): Texts {
  return [
    ['id', id],
    ['short', name],
  ];
}

function groupSubject({ id, name }: School | Group, school: School): Subject {
  return { id, subject: name, schools: [school.id] };
}
