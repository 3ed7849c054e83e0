import { basename } from 'node:path';
import { type Found, note, pass } from '../base/finding.ts';
import { findFile } from '../base/paths.ts';
import type { Config } from '../config/files/load.ts';
import { configReadByWindows, NEW_CONFIG } from '../config/files/locate.ts';
import { surveyPermissions } from '../sync/exposures.ts';
import { concernsIn } from '../sync/installation.ts';

/** Whether the config's name can keep AdSync from starting, or hide another config. */
export function checkConfigName(config: Config, found: Found): void {
  const risky = configReadByWindows();
  if (risky) {
    const message =
      `Windows itself reads ${risky} before the program starts. After a slip in its XML, such as a raw &, ` +
      'AdSync would fail with "side-by-side configuration is incorrect", and write no log.';
    found(note('Config', message, `Rename it ${NEW_CONFIG}, once the old module no longer needs it.`));
  }
  const unread = findFile(config.folder, NEW_CONFIG);
  if (unread && basename(unread).toLowerCase() !== basename(config.path).toLowerCase()) {
    const remedy = `To use it, rename ${basename(config.path)} or give --config.`;
    found(note('Config', `${unread} is not read, since ${basename(config.path)} is.`, remedy));
  }
}

export function checkPermissions(config: Config, logFolder: string, found: Found): void {
  if (process.platform !== 'win32') return;
  const concerns = concernsIn(surveyPermissions(config, logFolder), config);
  for (const { message, remedy } of concerns) found(note('Permissions', message, remedy));
  const safe =
    "Only administrators, this account and the task's can replace the program, or read the secrets or the log.";
  if (!concerns.length) found(pass('Permissions', safe));
}
