import { AdSyncError, Exit, type ExitCode } from '../base/errors.ts';
import type { Log } from '../base/log.ts';
import type { Terminal } from '../report/terminal.ts';
import { compareDryRuns, dryRun, type Row, type Trial } from '../verify/trial.ts';
import { runOnce } from '../windows/task/temporary.ts';
import type { Task } from '../windows/task/xml.ts';
import { printFinding } from './print-finding.ts';

/** Runs `check` and a dry run as the task's account, and shows the result beside a dry run of one's own. */
export async function tryAsTask(
  task: Task,
  configPath: string | undefined,
  terminal: Terminal,
): Promise<{ exitCode: ExitCode }> {
  const { name } = task.account;
  terminal.info('A dry run as you...');
  const own = await dryRun(configPath, progressOnly(terminal));
  terminal.info(`A check and a dry run as ${name}, in a temporary task...`);
  const trial = (await runOnce(task, terminal)) as Trial;
  const rows = compareDryRuns(trial.dryRun, own);

  terminal.print(['', `As ${name}:`]);
  for (const finding of trial.checks) printFinding(finding, terminal);
  terminal.print(table(rows, name));
  if (own.error && !own.counts)
    terminal.warn(`Your own dry run failed, so there is nothing to compare with: ${own.error.message}`);

  const failure = failureOf(trial, rows, name);
  if (failure) terminal.failure(failure);
  else terminal.print(['', `AdSync works as ${name}${own.counts ? ', and counts the same as for you' : ''}.`], 'green');
  terminal.print(['Nothing was uploaded.']);
  const result = { user: name, ...trial, ownDryRun: own, differences: rows.filter(({ differs }) => differs) };
  return { exitCode: failure?.exitCode ?? Exit.ok, ...result };
}

/** The task's result says the rest. */
function progressOnly(terminal: Terminal): Log {
  const detail = (message: string): void => terminal.detail(message);
  return { detail, info: detail, warn: detail, progress: (...progress) => terminal.progress(...progress) };
}

function table(rows: readonly Row[], account: string): string[] {
  if (!rows.length) return [];
  const width = Math.max(...rows.map(({ label }) => label.length));
  const line = (label: string, ...cells: (string | number | undefined)[]): string =>
    [label.padEnd(width), ...cells.map((cell) => String(cell ?? '-').padStart(Math.max(account.length, 8)))].join('  ');
  return [
    '',
    line('', account, 'You'),
    ...rows.map(({ label, task, own, differs }) => `${line(label, task, own)}${differs ? '  differs' : ''}`),
  ];
}

/** A difference comes before the guard's stop, of which it may be the cause. */
function failureOf(
  { checks, dryRun: { exitCode, error } }: Trial,
  rows: readonly Row[],
  account: string,
): AdSyncError | undefined {
  const failed = checks.find(({ result }) => result === 'fail');
  if (failed)
    return new AdSyncError(
      failed.exitCode,
      `A check failed as ${account}.`,
      'Mend what the lines with FAIL say, and try again.',
    );
  if (rows.some(({ differs }) => differs)) {
    return new AdSyncError(
      Exit.differences,
      `${account} does not see the same roster as you.`,
      'Unless the directory changed just now, the two have different rights in AD or different ADSYNC_ variables. ' +
        'Let the account read what you read, or set AD_Username, and try again before the first sync.',
    );
  }
  if (!exitCode) return undefined;
  const message = `The dry run as ${account} ended with ${exitCode}. ${error?.message ?? ''}`.trim();
  return new AdSyncError(exitCode, message, error?.remedy ?? 'Its report says why.', error?.details);
}
