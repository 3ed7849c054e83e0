import { Exit, type ExitCode } from '../base/errors.ts';
import { type Phrase, say } from './phrase.ts';

// Words that the report and the mail share.

export const OUTCOME_WORDS = {
  delivered: say('Delivered', 'Levererat'),
  'dry-run': say('Dry run', 'Provkörning'),
  held: say('Held by the guard', 'Skyddet håller kvar ändringar'),
  stopped: say('Stopped by the guard', 'Stoppad av skyddet'),
  failed: say('Failed', 'Misslyckades'),
};

export const HEADINGS = {
  whatToDo: say('What to do', 'Att göra'),
  stopped: say('Stopped, by cause', 'Stoppade ändringar, per orsak'),
  held: say('Held, by cause', 'Kvarhållna ändringar, per orsak'),
  losses: say('Accounts lost, by cause', 'Förlorar sitt konto, per orsak'),
  inGrace: say(
    'Will lose their account unless the record is mended',
    'Förlorar sitt konto om uppgifterna inte rättas i tid',
  ),
  changes: say('Changes', 'Ändringar'),
  problems: say('Problems', 'Problem'),
};

/** Errors are worded in English alone, so a Swedish reader gets one of these, and the error as a quotation. */
const ADVICE: Partial<Record<ExitCode, Phrase>> = {
  [Exit.usage]: say(
    'Run "AdSync check" on the server: it shows each mistake in the config.',
    'Kör "AdSync check" på servern, så visas vad som är fel i konfigurationen. Rätta det och kör synken igen.',
  ),
  [Exit.directory]: say(
    'Run "AdSync check" on the server: it tries the connection, the account and each OU.',
    'Kör "AdSync check" på servern, så provas anslutningen till AD, synkkontot och varje OU. Åtgärda felet och kör synken igen.',
  ),
  [Exit.skolon]: say(
    'Run "AdSync check" on the server: it tries all that can be tried without an upload.',
    'Kör "AdSync check" på servern, så provas allt som går att prova utan att skicka något. Kör sedan synken igen, och kontakta Skolon om felet kvarstår.',
  ),
  [Exit.locked]: say(
    'If the other run has hung, end it in Task Scheduler or Task Manager.',
    'Låt den andra körningen bli klar. Om den har hängt sig avslutar du den i Schemaläggaren eller Aktivitetshanteraren.',
  ),
};

const OTHER_ADVICE = say(
  'Run "AdSync check" on the server, and look in the log.',
  'Kör "AdSync check" på servern och läs loggen. Kontrollera att loggmappen går att skriva till och att disken inte är full.',
);

export function adviceFor(exitCode: ExitCode): Phrase {
  return ADVICE[exitCode] ?? OTHER_ADVICE;
}

export const TECHNICAL = say('The technical message:', 'Tekniskt meddelande, på engelska:');

export function lastDelivery(time: string | undefined): Phrase {
  return say(`Last delivery: ${time ?? 'none yet'}.`, `Senaste leverans: ${time ?? 'ingen ännu'}.`);
}
