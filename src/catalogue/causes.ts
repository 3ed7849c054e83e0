import { Phrase, say } from './phrase.ts';

export interface Cause {
  /** Scripts depend on these. */
  readonly code:
    | 'deleted'
    | 'recreated'
    | 'disabled'
    | 'expired'
    | 'moved'
    | 'filtered'
    | 'school-not-listed'
    | 'fault'
    | 'role'
    | 'excluded'
    | 'not-in-directory'
    | 'added'
    | 'memberships';
  /** It follows a number: "143 moved to OU=Slutat". */
  readonly text: Phrase;
  /** For a mail, where the text quotes something that could name a pupil. */
  readonly discreet?: Phrase;
}

const cause = (code: Cause['code'], en: string, sv: string): Cause => ({ code, text: say(en, sv) });

/** Why someone would lose their account, or waits for one. */
export const CAUSES = {
  deleted: cause(
    'deleted',
    'deleted from AD, or no longer readable',
    'har tagits bort ur AD eller går inte längre att läsa',
  ),
  recreated: cause(
    'recreated',
    'made anew under another SID, so what they had in Skolon is lost',
    'har skapats på nytt med ett annat SID och förlorar det som fanns i Skolon',
  ),
  disabled: cause('disabled', 'disabled', 'har inaktiverats'),
  expired: cause('expired', 'expired', 'har ett konto som gått ut'),
  moved: (ou: string): Cause => cause('moved', `moved to ${ou}`, `har flyttats till ${ou}`),
  filtered: (conditions: string, setting: string): Cause => ({
    ...cause(
      'filtered',
      `filtered out by ${conditions} in ${setting}`,
      `har filtrerats bort av ${conditions} i ${setting}`,
    ),
    discreet: say(`filtered out by ${setting}`, `har filtrerats bort av ${setting}`),
  }),
  schoolNotListed: cause(
    'school-not-listed',
    'only at schools that are not in Schools',
    'finns bara på skolor som inte står i Schools',
  ),
  noName: cause('fault', 'with no first or last name', 'saknar förnamn eller efternamn'),
  noSchool: cause('fault', 'with no school', 'saknar skola'),
  noEmail: cause('fault', 'with no e-mail address', 'saknar e-postadress'),
  noGroup: cause('fault', 'with no class or teaching group', 'saknar både klass och undervisningsgrupp'),
  doubtful: cause(
    'fault',
    'with a record that is unreadable or in conflict',
    'har ett konto som inte går att läsa eller är i konflikt',
  ),
  became: {
    student: cause('role', 'changed from teacher to pupil', 'har gått från lärare till elev'),
    teacher: cause('role', 'changed from pupil to teacher', 'har gått från elev till lärare'),
  },
  excluded: cause('excluded', 'excluded, and therefore not named', 'har undantagits och nämns därför inte vid namn'),
  notInDirectory: cause(
    'not-in-directory',
    'not found in AD, perhaps made by hand in Skolon',
    'finns inte i AD och kan ha lagts upp för hand i Skolon',
  ),
  added: cause('added', 'new', 'har tillkommit'),
  memberships: cause('memberships', 'leaving a class, a group or a school', 'lämnar en klass, en grupp eller en skola'),
};

export function withCount(count: number, { text }: Cause): Phrase {
  return say(`${count} ${text.en}`, `${count} ${text.sv}`);
}
