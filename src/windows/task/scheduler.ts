import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AdSyncError, Exit, messageOf } from '../../base/errors.ts';
import { inSystem32 } from '../system-folder.ts';
import type { TaskAccount } from './account.ts';

/** Unlike any name that the old module's task is likely to have, since a task of the same name is replaced. */
export const TASK_NAME = 'AdSync nightly roster';
export const TRIAL_TASK_NAME = 'AdSync trial';

const TIME_LIMIT_MS = 600_000;

export function registerNightlyTask(xml: string, account: TaskAccount): void {
  const folder = mkdtempSync(join(tmpdir(), 'adsync-task-'));
  try {
    registerTask(TASK_NAME, xml, account, folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The definition is handed over as a file in `folder`. */
export function registerTask(name: string, xml: string, account: TaskAccount, folder: string): void {
  const file = join(folder, 'task.xml');
  writeFileSync(file, `\ufeff<?xml version="1.0" encoding="UTF-16"?>\n${xml}`, 'utf16le');
  // With *, schtasks asks for the password itself, so it is never on a command line or in this process.
  const logon = account.kind === 'password' ? ['/ru', account.name, '/rp', '*'] : [];
  schtasks(name, 'registered', ['/create', '/tn', name, '/xml', file, '/f', ...logon]);
}

export function startTask(name: string): void {
  schtasks(name, 'started', ['/run', '/tn', name]);
}

export function removeTask(name: string): void {
  schtasks(name, 'removed', ['/delete', '/tn', name, '/f']);
}

/** Ends the task and removes it, without a word. Says whether it was removed. */
export function discardTask(name: string): boolean {
  const quietly = (...args: string[]): boolean =>
    spawnSync(inSystem32('schtasks.exe'), args, { stdio: 'ignore', timeout: TIME_LIMIT_MS }).status === 0;
  quietly('/end', '/tn', name);
  return quietly('/delete', '/tn', name, '/f');
}

/** Lets schtasks print what it knows of the task, with its last result. */
export function showTask(name: string): void {
  const args = ['/query', '/tn', name, '/v', '/fo', 'list'];
  spawnSync(inSystem32('schtasks.exe'), args, { stdio: ['ignore', 2, 2], timeout: TIME_LIMIT_MS });
}

function schtasks(name: string, verb: string, args: readonly string[]): void {
  const { status, error } = spawnSync(inSystem32('schtasks.exe'), args, { stdio: [0, 2, 2], timeout: TIME_LIMIT_MS });
  if (status === 0) return;
  throw new AdSyncError(
    Exit.usage,
    `The task "${name}" was not ${verb}: ${error ? messageOf(error) : `schtasks ended with ${status}`}.`,
    'Read what schtasks said above, and run the command from a prompt opened as administrator.',
  );
}
