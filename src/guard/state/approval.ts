import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { AdSyncError, codeOf, Exit, messageOf, unwritableLogFolder } from '../../base/errors.ts';
import { patiently, writeAtomically } from '../../base/files.ts';
import type { Case } from '../case.ts';

// Two files beside the state: what the last run stopped or held, and what the administrator has approved.

/** What `approve` shows, and the keys that let exactly that through. */
export interface Pending {
  readonly version: 1;
  readonly startedAt: string;
  readonly dryRun: boolean;
  readonly outcome: 'stopped' | 'held';
  readonly reasons: readonly { readonly code: string; readonly text: string }[];
  readonly causes: readonly {
    readonly code: string;
    readonly count: number;
    readonly text: string;
    readonly people: readonly string[];
  }[];
  readonly keys: readonly string[];
}

interface Approval {
  readonly version: 1;
  readonly approvedAt: string;
  readonly keys: readonly string[];
}

const [PENDING, APPROVED] = ['pending.json', 'approved.json'];

export function readPending(logFolder: string): Pending | undefined {
  return read<Pending>(logFolder, PENDING);
}

/** Undefined means that nothing waits. */
export function writePending(logFolder: string, pending: Pending | undefined): void {
  write(logFolder, PENDING, pending && { ...pending, keys: pending.keys.map(digestOf) });
}

export function readApproved(logFolder: string): Case['approved'] {
  const digests = new Set(read<Approval>(logFolder, APPROVED)?.keys);
  return { size: digests.size, has: (key) => digests.has(digestOf(key)) };
}

/** A key holds a SID, which may be that of someone who is excluded. */
function digestOf(key: string): string {
  return createHash('sha256').update(key).digest('base64url').slice(0, 16);
}

/** It adds to what is approved already, since a later run shows only what was not. */
export function approve(logFolder: string, { keys }: Pending): void {
  const all = [...new Set([...(read<Approval>(logFolder, APPROVED)?.keys ?? []), ...keys])];
  write(logFolder, APPROVED, { version: 1, approvedAt: new Date().toISOString(), keys: all });
}

export function useUpApproval(logFolder: string): void {
  write(logFolder, APPROVED, undefined);
}

/** A file that is damaged approves nothing. One that may not be read must not pass for "nothing waits". */
function read<T extends Pending | Approval>(logFolder: string, name: string): T | undefined {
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

function write(logFolder: string, name: string, content: Pending | Approval | undefined): void {
  const path = join(logFolder, 'state', name);
  try {
    if (!content) return patiently(() => rmSync(path, { force: true }));
    mkdirSync(dirname(path), { recursive: true });
    writeAtomically(path, [JSON.stringify(content)], 0o600);
  } catch (error) {
    throw unwritableLogFolder(path, error);
  }
}
