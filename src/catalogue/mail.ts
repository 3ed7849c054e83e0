import { Exit, type ExitCode } from '../base/errors.ts';
import { type Phrase, say } from './phrase.ts';

const FAILURES: Partial<Record<ExitCode, Phrase>> = {
  [Exit.usage]: say('the sync failed, the config has a mistake', 'synken misslyckades, fel i konfigurationen'),
  [Exit.directory]: say('the sync failed, AD could not be read', 'synken misslyckades, AD gick inte att läsa'),
  [Exit.skolon]: say('the delivery to Skolon failed', 'leveransen till Skolon misslyckades'),
  [Exit.locked]: say('the sync failed, another run is in the way', 'synken misslyckades, en annan körning pågår'),
};

/** What happened, for the subject line. */
export const SUBJECTS = {
  failed: (exitCode: ExitCode): Phrase => FAILURES[exitCode] ?? say('the sync failed', 'synken misslyckades'),
  stopped: say('the guard stopped the sync', 'skyddet stoppade synken'),
  held: say('delivered, but some changes are held', 'levererat, men vissa ändringar hålls kvar'),
  unrecorded: say('delivered, but the run could not be recorded', 'levererat, men körningen kunde inte sparas'),
  recovered: say('delivered, the sync works again', 'levererat, synken fungerar igen'),
  newProblems: (count: number): Phrase =>
    count === 1
      ? say('delivered, with 1 new problem', 'levererat, med 1 nytt problem')
      : say(`delivered, with ${count} new problems`, `levererat, med ${count} nya problem`),
  delivered: say('delivered to Skolon', 'levererat till Skolon'),
  test: say('test mail', 'testmejl'),
};

export const MAIL = {
  subject: (server: string, what: Phrase): Phrase =>
    say(`AdSync on ${server}: ${what.en}`, `AdSync på ${server}: ${what.sv}`),
  locked: say(
    'Nothing was sent, because another run is still going.',
    'Inget skickades, eftersom en annan körning fortfarande pågår.',
  ),
  settings: say('Settings to look at', 'Inställningar att se över'),
  people: (added: number, changed: number, removed: number): Phrase =>
    say(
      `People: ${added} added, ${changed} changed, ${removed} removed.`,
      `Personer: ${added} läggs till, ${changed} ändras och ${removed} tas bort.`,
    ),
  problem: (title: Phrase, count: number, fresh: number): Phrase =>
    say(
      `${title.en}: ${count}${fresh ? ` (${fresh} new)` : ''}`,
      `${title.sv}: ${count}${fresh ? ` (${fresh} ${fresh === 1 ? 'nytt' : 'nya'})` : ''}`,
    ),
  warnings: (count: number): Phrase =>
    count === 1
      ? say('The report also has a warning.', 'Rapporten innehåller också en varning.')
      : say(`The report also has ${count} warnings.`, `Rapporten innehåller också ${count} varningar.`),
  report: (server: string, path: string): Phrase =>
    say(
      `This mail names nobody. The names and the details are in the report, on ${server}: ${path}`,
      `Det här mejlet nämner ingen vid namn. Namn och detaljer finns i rapporten, på ${server}: ${path}`,
    ),
  noReport: say('This run could leave no report.', 'Den här körningen kunde inte lämna någon rapport.'),
  facts: (time: string, exitCode: number): Phrase =>
    say(`Sync of ${time}, exit code ${exitCode}.`, `Synk ${time}, slutkod ${exitCode}.`),
  test: say(
    'This is a test from "AdSync check --send-mail". Nothing was uploaded.',
    'Det här är ett test från "AdSync check --send-mail". Inget har skickats till Skolon.',
  ),
  when: {
    failure: say(
      'You will get a mail when a sync fails, is stopped or holds changes, and when it works again.',
      'Du får ett mejl när en synk misslyckas, stoppas eller håller kvar ändringar, och när den fungerar igen.',
    ),
    problems: say(
      'You will get a mail when a sync fails, is stopped, holds changes or finds new problems, and when it works again.',
      'Du får ett mejl när en synk misslyckas, stoppas, håller kvar ändringar eller hittar nya problem, och när den fungerar igen.',
    ),
    always: say('You will get a mail after every sync.', 'Du får ett mejl efter varje synk.'),
  },
};
