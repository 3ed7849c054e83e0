import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { AdSyncError, codeOf, Exit, messageOf, unwritableLogFolder } from '../../base/errors.ts';
import { patiently, writeAtomically } from '../../base/files.ts';

/** A small file beside the state. */
export interface KeyFile {
  readonly version: 1;
  /** As digests. */
  readonly keys: readonly string[];
}

/** A key holds a SID, which may be that of someone who is excluded. */
export function digestOf(key: string): string {
  return createHash('sha256').update(key).digest('base64url').slice(0, 16);
}

/** Tells which keys a file has the digests of. */
export function keysIn(logFolder: string, name: string): Pick<ReadonlySet<string>, 'has' | 'size'> {
  const digests = new Set(readKeyFile(logFolder, name)?.keys);
  return { size: digests.size, has: (key) => digests.has(digestOf(key)) };
}

/** A file that is damaged holds nothing. One that may not be read must not pass for "nothing waits". */
export function readKeyFile<T extends KeyFile>(logFolder: string, name: string): T | undefined {
  const path = join(logFolder, 'state', name);
  try {
    const content = JSON.parse(readFileSync(path, 'utf8')) as T;
    return content.version === 1 && Array.isArray(content.keys) ? content : undefined;
  } catch (error) {
    if (!['EACCES', 'EPERM'].includes(codeOf(error) ?? '')) return undefined;
    throw new AdSyncError(
      Exit.fault,
      `Cannot read ${path}: ${messageOf(error)}.`,
      'Run it as an administrator, or as the account of the task.',
    );
  }
}

/** With no content, the file is removed. */
export function writeKeyFile(logFolder: string, name: string, content: KeyFile | undefined): void {
  const path = join(logFolder, 'state', name);
  try {
    if (!content) return patiently(() => rmSync(path, { force: true }));
    mkdirSync(dirname(path), { recursive: true });
    writeAtomically(path, [JSON.stringify(content)], 0o600);
  } catch (error) {
    throw unwritableLogFolder(path, error);
  }
}
