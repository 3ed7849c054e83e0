import { existsSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { getOrAdd } from '../base/collections.ts';
import { messageOf } from '../base/errors.ts';
import type { Config } from '../config/files/load.ts';
import { programFile } from '../config/files/locate.ts';
import { REPORT_FILE } from '../report/status.ts';
import { type Account, accountOf, localAdministrators, ownSid } from '../windows/security/accounts.ts';
import { readPermissions } from '../windows/security/permissions.ts';
import { type Deed, whoMay } from '../windows/security/rights.ts';
import { isAdministrative } from '../windows/security/sids.ts';
import { type TaskAccount, taskAccount } from '../windows/task/account.ts';
import { registeredUser } from '../windows/task/registered.ts';

export type Risk = 'program' | 'settings' | 'secrets' | 'state' | 'names';

/** Someone who is neither an administrator nor the task's account, and what a file or folder lets them do. */
export interface Exposure {
  readonly account: Account;
  readonly risk: Risk;
  readonly path: string;
}

export interface Survey {
  readonly exposures: readonly Exposure[];
  /** Why some permissions could not be read. The rest are judged all the same. */
  readonly unread: readonly string[];
}

/** Windows only. It never throws, since a sync must work where the add-on does not. */
export function surveyPermissions(config: Config, logFolder: string, task?: TaskAccount): Survey {
  const unread = new Set<string>();
  const orNone = <T>(read: () => T[]): T[] => {
    try {
      return read();
    } catch (error) {
      unread.add(messageOf(error));
      return [];
    }
  };
  const exposures = orNone(() => {
    const outsiders = outsidersAmong(task ?? taskAccount(registeredUser()));
    return placesOf(config, logFolder).flatMap(([risk, path, deed]) =>
      orNone(() => outsiders(holdersOf(deed, path)).map((account) => ({ account, risk, path }))),
    );
  });
  return { exposures, unread: [...unread] };
}

/** Leaves out administrators, this account and the task's. Each SID is looked up once, as that may ask the domain. */
function outsidersAmong(task: TaskAccount): (sids: readonly string[]) => Account[] {
  const trusted = new Set([ownSid(), task.sid, ...localAdministrators()]);
  const accounts = new Map<string, Account>();
  return (sids) =>
    sids.filter((sid) => !isAdministrative(sid) && !trusted.has(sid)).map((sid) => getOrAdd(accounts, sid, accountOf));
}

type Place = readonly [Risk, path: string, Deed];

function placesOf(config: Config, logFolder: string): Place[] {
  const program = programFile();
  const configs = [config.path, config.localPath].filter(existsSync);
  const above = foldersAbove(dirname(program));
  // Until the log folder is made, it is what it will inherit that counts.
  const logs = [logFolder, ...foldersAbove(logFolder)].find(existsSync) ?? logFolder;
  const logFiles = [REPORT_FILE, 'state'].map((name) => join(logFolder, name)).filter(existsSync);
  return [
    ...above.map((path): Place => ['program', path, path === above.at(-1) ? 'swapIn' : 'swap']),
    ['program', dirname(program), 'changeFilesIn'],
    ['program', program, 'change'],
    ['settings', config.folder, 'changeFilesIn'],
    ...configs.flatMap((path): Place[] => [
      ['settings', path, 'change'],
      ['secrets', path, 'read'],
    ]),
    ['state', logs, 'changeFilesIn'],
    ['names', logs, 'readFilesIn'],
    ...logFiles.map((path): Place => ['names', path, 'read']),
  ];
}

function foldersAbove(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [] : [parent, ...foldersAbove(parent)];
}

function holdersOf(deed: Deed, path: string): string[] {
  try {
    return whoMay(deed, readPermissions(realpathSync(path)));
  } catch (error) {
    // The task's account need not be let into the folders above its own.
    if (deed === 'swap' || deed === 'swapIn') return [];
    throw error;
  }
}
