import { AdSyncError, Exit, type ExitCode } from '../base/errors.ts';
import { showTime } from '../base/time.ts';
import { GUARD } from '../catalogue/guard.ts';
import { loadConfig } from '../config/files/load.ts';
import { earlyLogSettings } from '../config/settings.ts';
import { approve, type Pending, readApproved, readPending, useUpApproval } from '../guard/state/approval.ts';
import { Terminal } from '../report/terminal.ts';
import type { Arguments } from './arguments.ts';
import { indented, shortened } from './lists.ts';
import { agrees } from './prompt.ts';

const NAMES_SHOWN = 20;

export async function run({ config, yes, verbose, json }: Arguments, terminal: Terminal): Promise<ExitCode> {
  const { folder } = earlyLogSettings(loadConfig(config), terminal);
  const pending = readPending(folder);
  if (!pending) {
    terminal.print(['Nothing waits for approval: the last sync or dry run stopped and held nothing.']);
    terminal.json({ exitCode: Exit.ok, approved: false, pending: null });
    return Exit.ok;
  }
  if (!pending.keys.length) throw new AdSyncError(Exit.guard, `${GUARD.empty.en}.`, GUARD.emptyAdvice.en);

  const lines = describe(pending, verbose);
  // With --json, standard output is the result's, and what is asked about must still be seen.
  if (json && !yes) for (const line of lines) terminal.info(line);
  terminal.print(lines);
  if (!yes && !(await agrees('Skolon deletes the accounts that are removed. Let these changes through?')))
    throw declined(folder);

  approve(folder, pending);
  terminal.print(['Approved. Nothing was uploaded: the next sync lets exactly these changes through.'], 'green');
  const { startedAt, dryRun, outcome, reasons, causes } = pending;
  terminal.json({ exitCode: Exit.ok, approved: true, pending: { startedAt, dryRun, outcome, reasons, causes } });
  return Exit.ok;
}

/** A no must not leave an earlier yes standing. */
function declined(folder: string): AdSyncError {
  const hadApproval = readApproved(folder).size > 0;
  if (hadApproval) useUpApproval(folder);
  return new AdSyncError(
    Exit.usage,
    `Nothing was approved${hadApproval ? ', and the earlier approval is withdrawn' : ''}.`,
    'Correct AD or the config, or run "AdSync approve" again. --yes asks nothing.',
  );
}

function describe({ startedAt, dryRun, outcome, reasons, causes }: Pending, verbose: boolean): string[] {
  return [
    `The ${dryRun ? 'dry run' : 'sync'} of ${showTime(startedAt)} ${outcome} this:`,
    ...reasons.map(({ text }) => `  - ${text}`),
    ...causes.flatMap(({ text, people }) => ['', text, ...indented(shortened(people, verbose, NAMES_SHOWN))]),
    '',
  ];
}
