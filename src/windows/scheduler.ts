import { spawnSync } from 'node:child_process';
import { type Dirent, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { AdSyncError, Exit, messageOf } from '../base/errors.ts';
import { inSystem32 } from './system-folder.ts';
import { needsPassword, type NightlyTask, taskXml } from './task-xml.ts';

/** Unlike any name that the old module's task is likely to have, since a task of the same name is replaced. */
export const TASK_NAME = 'AdSync nightly roster';

export function registerTask(task: NightlyTask): void {
  const folder = mkdtempSync(join(tmpdir(), 'adsync-task-'));
  try {
    const file = join(folder, 'task.xml');
    writeFileSync(file, `\ufeff<?xml version="1.0" encoding="UTF-16"?>\n${taskXml(task, new Date())}`, 'utf16le');
    // With *, schtasks asks for the password itself, so it is never on a command line or in this process.
    const logon = task.user && needsPassword(task.user) ? ['/ru', task.user, '/rp', '*'] : [];
    schtasks(['/create', '/tn', TASK_NAME, '/xml', file, '/f', ...logon], 'registered');
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function removeTask(): void {
  schtasks(['/delete', '/tn', TASK_NAME, '/f'], 'removed');
}

function schtasks(args: readonly string[], verb: string): void {
  const { status, error } = spawnSync(inSystem32('schtasks.exe'), args, { stdio: [0, 2, 2], timeout: 600_000 });
  if (status === 0) return;
  throw new AdSyncError(
    Exit.usage,
    `The task "${TASK_NAME}" was not ${verb}: ${error ? messageOf(error) : `schtasks ended with ${status}`}.`,
    'Read what schtasks said above, and run the command from a prompt opened as administrator.',
  );
}

/**
 * The other enabled tasks whose action names one of these programs. It reads Task Scheduler's own files, since
 * schtasks prints in the console's code page and language.
 */
export function otherTasksStarting(programs: readonly string[]): string[] {
  const root = inSystem32('Tasks');
  const startsOne = (xml: string): boolean => {
    const section = (name: string): string =>
      new RegExp(`<${name}\\b.*</${name}>`, 'is').exec(xml)?.[0].toLowerCase() ?? '';
    return (
      !section('Settings').includes('<enabled>false') &&
      programs.some((name) => section('Actions').includes(name.toLowerCase()))
    );
  };
  return [...taskFiles(root)]
    .filter(([, xml]) => startsOne(xml))
    .map(([path]) => relative(root, path))
    .filter((name) => name.toLowerCase() !== TASK_NAME.toLowerCase());
}

function* taskFiles(folder: string): Generator<[path: string, xml: string]> {
  for (const entry of ifPermitted<Dirent[]>(() => readdirSync(folder, { withFileTypes: true })) ?? []) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) yield* taskFiles(path);
    const bytes = entry.isFile() ? ifPermitted(() => readFileSync(path)) : undefined;
    if (bytes) yield [path, bytes.toString(bytes[0] === 0xff ? 'utf16le' : 'utf8')];
  }
}

/** Some of Windows' own tasks are closed even to an administrator. */
function ifPermitted<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
