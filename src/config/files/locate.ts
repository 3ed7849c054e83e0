import { basename, dirname, resolve } from 'node:path';
import { isSea } from 'node:sea';
import { AdSyncError, Exit } from '../../base/errors.ts';
import { findFile } from '../../base/paths.ts';

export const LOCAL_CONFIG = 'AdSync.local.config';
/** The name for a new config, since Windows does not read it. */
export const NEW_CONFIG = 'AdSync.config';
const CONFIG_NAMES = ['AdSync.exe.config', 'AD_sync.exe.config', 'AD_sync.config', NEW_CONFIG];

export function isPackaged(): boolean {
  return isSea();
}

/** The executable, or the script that Node runs. */
export function programFile(): string {
  return isPackaged() ? process.execPath : resolve(process.argv[1] ?? '');
}

/** Windows parses <exe>.config before it starts a program that has a manifest, and gives up on a slip in the XML. */
export function configReadByWindows(): string | undefined {
  if (process.platform !== 'win32' || !isPackaged()) return undefined;
  return findFile(dirname(process.execPath), `${basename(process.execPath)}.config`);
}

/** Task Scheduler starts a program in System32, so the executable never looks in the working folder. */
export function locateConfig(given: string | undefined): string {
  if (given !== undefined) return resolve(given);
  const folder = isPackaged() ? dirname(process.execPath) : process.cwd();
  const names = [...new Set([...(isPackaged() ? [`${basename(process.execPath)}.config`] : []), ...CONFIG_NAMES])];
  const found = names.map((name) => findFile(folder, name)).find(Boolean);
  if (found) return found;
  throw new AdSyncError(
    Exit.usage,
    `No config in ${folder}. Looked for ${names.join(', ')}.`,
    `Put AdSync beside the old module's config, save a new one as ${NEW_CONFIG}, or give --config PATH. ` +
      'To see it work with no config, run "AdSync demo".',
  );
}
