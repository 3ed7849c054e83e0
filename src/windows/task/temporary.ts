import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { AdSyncError, codeOf, Exit } from '../../base/errors.ts';
import type { Log } from '../../base/log.ts';
import { asAdministrator, keepPrivate } from '../security/restrict.ts';
import { sidOf, type TaskAccount } from './account.ts';
import { discardTask, registerTask, showTask, startTask, TRIAL_TASK_NAME } from './scheduler.ts';
import { type Task, temporaryXml } from './xml.ts';

const START_SECONDS = 60;
const POLL_MS = 250;
/** Ctrl+C, Ctrl+Break, and the window being closed. */
const SIGNALS = ['SIGINT', 'SIGBREAK', 'SIGHUP'] as const;

// A task has no console, so it answers in a file: its process id on the first line, and its result on the second.

/** The task's side. */
export async function answerIn(file: string, work: () => Promise<object>): Promise<void> {
  appendFileSync(file, `${process.pid}\n`);
  appendFileSync(file, `${JSON.stringify(await work())}\n`);
}

/** Runs a task once, with the path of its answer as the last argument, and gives the answer. Nothing of it is left. */
export async function runOnce(task: Task, log: Log): Promise<unknown> {
  const sid = sidOf(task.account);
  const folder = mkdtempSync(join(tmpdir(), 'adsync-trial-'));
  const interruption = new AbortController();
  const interrupt = (): void => interruption.abort();
  for (const signal of SIGNALS) process.on(signal, interrupt);
  let registered = false;
  try {
    const file = asAdministrator('The trial got no private place for its result', () => makeAnswerFile(folder, sid));
    registerTask(
      TRIAL_TASK_NAME,
      temporaryXml({ ...task, args: [...task.args, file] }, new Date()),
      task.account,
      folder,
    );
    registered = true;
    startTask(TRIAL_TASK_NAME);
    log.info('Waiting for the task. Ctrl+C ends the trial and removes it.');
    return await awaitAnswer(file, task.account, interruption.signal);
  } finally {
    // Also when schtasks failed, which it may have done half way.
    if (!discardTask(TRIAL_TASK_NAME) && registered)
      log.warn(
        `The task "${TRIAL_TASK_NAME}" was not removed. It never runs again, and Windows deletes it in two hours.`,
      );
    rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}

/** The answer may name pupils. The account may write that one file, and not the task's definition beside it. */
function makeAnswerFile(folder: string, sid: string): string {
  const file = join(folder, 'answer.txt');
  keepPrivate(folder, true);
  writeFileSync(file, '', { flag: 'wx' });
  keepPrivate(file, false, { sid, access: 'modify' });
  return file;
}

/** Once the task has started, Task Scheduler's own time limit ends the wait. */
async function awaitAnswer(file: string, account: TaskAccount, interruption: AbortSignal): Promise<unknown> {
  const deadline = performance.now() + START_SECONDS * 1000;
  for (let pid: string | undefined; !interruption.aborted; await sleep(POLL_MS)) {
    // Asked before the file is read, or a task that ends between the two would seem to have left no answer.
    const hasEnded = pid !== undefined && !isRunning(Number(pid));
    const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
    if (lines[1]) return JSON.parse(lines[1]);
    pid = lines[0];
    if (hasEnded || (!pid && performance.now() > deadline)) {
      showTask(TRIAL_TASK_NAME);
      throw pid ? endedEarly(account) : neverStarted(account);
    }
  }
  throw new AdSyncError(Exit.usage, 'The trial was interrupted.', 'Nothing was uploaded. Run it again.');
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== 'ESRCH';
  }
}

function neverStarted({ name }: TaskAccount): AdSyncError {
  return new AdSyncError(
    Exit.fault,
    `AdSync did not start as ${name} within ${START_SECONDS} s, so the nightly task would not either.`,
    'Check that the account has "Log on as a batch job", that it may read the program, that AppLocker allows it, ' +
      'and that the program is on a local disk.',
  );
}

function endedEarly({ name }: TaskAccount): AdSyncError {
  return new AdSyncError(
    Exit.fault,
    `AdSync started as ${name}, but ended without a result.`,
    'Look in the log, and in Event Viewer for what ended it, such as a virus scanner.',
  );
}
