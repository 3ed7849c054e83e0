import { spawnSync } from 'node:child_process';
import { Exit, type ExitCode } from '../base/errors.ts';
import { systemLibrary, type Pointer } from './koffi.ts';
import { inSystem32 } from './system-folder.ts';

const SOURCE = 'AdSync';
const EVENTLOG_ERROR_TYPE = 0x1;

// Fixed texts: an error's own message may name a pupil, and more people can read the event log than the log folder.
const CAUSES: Partial<Record<ExitCode, string>> = {
  [Exit.usage]: 'The config is missing or wrong.',
  [Exit.directory]: 'The directory could not be read.',
  [Exit.skolon]: 'The roster could not be delivered to Skolon.',
  [Exit.guard]: 'The guard stopped or holds changes that must be mended or approved.',
  [Exit.locked]: 'Another run holds the lock.',
};

/** One Application entry, whose event id is the exit code. Says whether it was written, and never throws. */
export function reportFailedSync(exitCode: ExitCode, logFolder: string | undefined): boolean {
  const text = [
    `The sync to Skolon failed with exit code ${exitCode}.`,
    CAUSES[exitCode] ?? 'There was an unexpected fault.',
    logFolder ? `The log in ${logFolder} says more.` : `Run "${process.execPath}" check to see why.`,
  ].join(' ');
  try {
    return writeError(exitCode, text);
  } catch {
    return false;
  }
}

function writeError(eventId: number, text: string): boolean {
  const advapi32 = systemLibrary('advapi32.dll');
  const source = advapi32.func('void * __stdcall RegisterEventSourceW(str16, str16)')(null, SOURCE) as Pointer;
  if (!source) return false;
  try {
    const report = advapi32.func(
      'int __stdcall ReportEventW(void *, uint16, uint16, uint32, void *, uint16, uint32, str16 *, void *)',
    );
    return report(source, EVENTLOG_ERROR_TYPE, 0, eventId, null, 1, 0, [text], null) !== 0;
  } finally {
    advapi32.func('int __stdcall DeregisterEventSource(void *)')(source);
  }
}

/**
 * Without this, Event Viewer puts "the description cannot be found" before the text. EventCreate.exe holds a message
 * for each id up to 1000 that is the text alone. Needs an administrator; says whether it worked.
 */
export function registerEventSource(): boolean {
  const key = `HKLM\\SYSTEM\\CurrentControlSet\\Services\\EventLog\\Application\\${SOURCE}`;
  const value = ['/v', 'EventMessageFile', '/t', 'REG_EXPAND_SZ', '/d', '%SystemRoot%\\System32\\EventCreate.exe'];
  return (
    spawnSync(inSystem32('reg.exe'), ['add', key, ...value, '/f'], { stdio: 'ignore', timeout: 60_000 }).status === 0
  );
}
