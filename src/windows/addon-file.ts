import { createHash, randomUUID } from 'node:crypto';
import { lstatSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/**
 * Windows loads a DLL only from a file, so the add-on is written under the account's profile, which no other user
 * can write. The temp folder will not do: for SYSTEM, or without a profile, it is the shared C:\Windows\Temp.
 */
export function unpackAddon(addon: Buffer, profile: string): string {
  let folder = profile;
  for (const name of ['AppData', 'Local', 'AdSync']) {
    folder = join(folder, name);
    ensureOwnFolder(folder);
  }
  // Named by content, so that a new AdSync never has to replace a file that an old one has loaded.
  const path = join(folder, `koffi-${createHash('sha256').update(addon).digest('hex').slice(0, 16)}.node`);
  if (holds(path, addon)) return path;

  const draft = join(folder, `${randomUUID()}.tmp`);
  try {
    writeFileSync(draft, addon, { flag: 'wx' });
    renameSync(draft, path);
  } catch (error) {
    // Another run may have got there first, and locked the file by loading it.
    if (!holds(path, addon)) throw error;
  } finally {
    rmSync(draft, { force: true });
  }
  return path;
}

function ensureOwnFolder(folder: string): void {
  const found = lstatSync(folder, { throwIfNoEntry: false });
  if (!found) mkdirSync(folder, { recursive: true });
  else if (found.isSymbolicLink()) throw new Error(`${folder} is a link, and others may write where it leads`);
}

function holds(path: string, content: Buffer): boolean {
  return lstatSync(path, { throwIfNoEntry: false })?.isFile() === true && readFileSync(path).equals(content);
}
