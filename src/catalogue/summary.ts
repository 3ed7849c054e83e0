import { counted } from './nouns.ts';
import { joined, Phrase, say } from './phrase.ts';

interface Counts {
  readonly students: number;
  readonly teachers: number;
  readonly classes: number;
  readonly groups: number;
}

export function allCounts({ students, teachers, classes, groups }: Counts): Phrase {
  const first = joined([counted(students, 'student'), counted(teachers, 'teacher'), counted(classes, 'class')], ', ');
  const last = counted(groups, 'group');
  return say(`${first.en} and ${last.en}`, `${first.sv} och ${last.sv}`);
}

/** A run in one sentence: what happened, and what to do. */
export const SUMMARY = {
  config: say(
    'Nothing was sent, because the config has a mistake: correct it and run the sync again.',
    'Inget skickades, eftersom konfigurationen har ett fel: rätta det och kör synken igen.',
  ),
  directory: say(
    'Nothing was sent, because the directory could not be read whole: mend the cause and run the sync again.',
    'Inget skickades, eftersom AD inte gick att läsa i sin helhet: åtgärda orsaken och kör synken igen.',
  ),
  delivery: say(
    'The roster was not confirmed as received: mend the cause and run the sync again.',
    'Mottagaren bekräftade inte leveransen: åtgärda orsaken och kör synken igen.',
  ),
  stopped: say(
    "Nothing was sent, because accounts could have been lost: check the guard's reasons before you go on.",
    'Inget skickades, eftersom konton kunde ha gått förlorade: läs skyddets skäl innan du går vidare.',
  ),
  fault: say(
    'The sync failed before the roster was delivered: mend the cause and run it again.',
    'Synken misslyckades före leveransen: åtgärda orsaken och kör den igen.',
  ),
  unrecorded: say(
    'The roster was delivered, but the run could not be recorded: mend the log folder before the next run.',
    'Leveransen gjordes, men körningen kunde inte sparas: åtgärda loggmappen före nästa körning.',
  ),
  delivered: (counts: Counts, destination: string, toDo: Phrase): Phrase => {
    const what = allCounts(counts);
    return say(
      `Delivered ${what.en} to ${destination}; ${toDo.en}.`,
      `Levererade ${what.sv} till ${destination}; ${toDo.sv}.`,
    );
  },
  dryRun: (counts: Counts, toDo: Phrase): Phrase => {
    const what = allCounts(counts);
    return say(
      `Dry run, so nothing was sent: a sync would deliver ${what.en}; ${toDo.en}.`,
      `Provkörning, så inget skickades: en synk skulle leverera ${what.sv}; ${toDo.sv}.`,
    );
  },
};

/** The end of that sentence. */
export const TO_DO = {
  held: (count: number): Phrase => {
    const people = counted(count, 'person');
    return say(
      `the guard holds the changes of ${people.en}, so mend or approve them`,
      `skyddet håller kvar ändringarna för ${people.sv}, så rätta eller godkänn dem`,
    );
  },
  inGrace: (count: number): Phrase => {
    const people = counted(count, 'person');
    return say(
      `${people.en} will soon lose their account through a fault in AD, so look at the problems`,
      `${people.sv} förlorar snart sitt konto på grund av ett fel i AD, så titta på problemen`,
    );
  },
  missing: (count: number): Phrase => {
    const people = counted(count, 'person');
    return say(
      `${people.en} will be missing from Skolon, so look at the problems`,
      `${people.sv} kommer att saknas i Skolon, så titta på problemen`,
    );
  },
  doubts: say('look at the problems when you have time', 'titta på problemen när du hinner'),
  nothing: say('nothing needs doing', 'inget behöver göras'),
};

export function excludedInSkolon(count: number): Phrase {
  return say(
    `${count} excluded ${count === 1 ? 'person is' : 'people are'} still in Skolon, until a roster is delivered.`,
    `${count} ${count === 1 ? 'undantagen person' : 'undantagna personer'} finns kvar i Skolon tills en leverans har gjorts.`,
  );
}

export const UNGUARDED = say(
  "Nothing has been delivered before, so the guard cannot tell who would lose their account. Export Skolon's validation file, and name it in SkolonValidationFile.",
  'Inget har levererats tidigare, så skyddet kan inte se vilka som skulle förlora sitt konto. Exportera Skolons valideringsfil och ange den i SkolonValidationFile.',
);
