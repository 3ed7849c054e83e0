import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { AdSyncError, Exit, messageOf } from '../base/errors.ts';
import { writeAtomically } from '../base/files.ts';
import type { Log } from '../base/log.ts';
import type { Roster } from '../roster/model.ts';
import type { Delivery } from '../transport/https/settings.ts';
import { imsChunks } from './ims.ts';

/** Returns only when the whole roster was accepted. */
export async function deliver(roster: Roster, delivery: Delivery, log: Log): Promise<void> {
  const time = new Date();
  if (delivery.kind === 'http')
    return (await import('../transport/https/upload.ts')).upload(roster, time, delivery, log);
  try {
    mkdirSync(dirname(delivery.path), { recursive: true });
    writeAtomically(delivery.path, imsChunks(roster, time));
  } catch (error) {
    throw new AdSyncError(
      Exit.skolon,
      `Could not write the roster to ${delivery.path}: ${messageOf(error)}.`,
      "Check SkolonUploadUrl, the free space, and that the task's account may write there.",
    );
  }
}
