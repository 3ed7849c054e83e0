import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { AdSyncError, Exit } from '../base/errors.ts';
import { someOf } from '../base/text.ts';
import type { Config } from '../config/files/load.ts';
import { programFile } from '../config/files/locate.ts';
import { SettingsReader } from '../config/reader.ts';
import type { Terminal } from '../report/terminal.ts';
import { surveyPermissions } from '../sync/exposures.ts';
import { type Concern, concernsIn, isRestrictable, ownFolder } from '../sync/installation.ts';
import { accountOf } from '../windows/security/accounts.ts';
import { readPermissions } from '../windows/security/permissions.ts';
import { asAdministrator, isCommonFolder, isWithin, restrictFolder } from '../windows/security/restrict.ts';
import { whoMay } from '../windows/security/rights.ts';
import { isAdministrative, Sid } from '../windows/security/sids.ts';
import { sidOf, type TaskAccount } from '../windows/task/account.ts';
import type { Arguments } from './arguments.ts';
import { agrees } from './prompt.ts';

interface Installation {
  readonly config: Config;
  readonly logFolder: string;
  readonly account: TaskAccount;
}

/** Restricts AdSync's folder if it is told to, or offers to at a prompt, and warns of what is left open. */
export async function secureFolder(
  args: Arguments,
  config: Config,
  account: TaskAccount,
  terminal: Terminal,
): Promise<{ restricted: string | null; warnings: string[] }> {
  const installation = { config, account, logFolder: new SettingsReader(config).get('LogFolderPath') };
  // A trial comes while the old module still runs, perhaps under an account that would be shut out.
  const isPrompt = process.stdin.isTTY && process.stderr.isTTY && !args.json && !args.try;
  const restricts = args.restrictFolder || (isPrompt && (await offer(installation, terminal)));
  const skipped = restricts ? restrict(installation, terminal) : [];
  const warnings = [
    ...skipped.map((reason) => `Left as it was: ${reason}.`),
    ...concernsOf(installation).map(({ message, remedy }) => `${message} ${remedy}`),
  ];
  for (const warning of warnings) terminal.warn(warning);
  return { restricted: restricts ? ownFolder(config) : null, warnings };
}

async function offer(installation: Installation, terminal: Terminal): Promise<boolean> {
  const concerns = concernsOf(installation).filter(({ restrictable }) => restrictable);
  if (!concerns.length) return false;
  for (const { message } of concerns) terminal.info(message);
  const { account, config } = installation;
  return agrees(`Let only administrators and ${account.name} into ${ownFolder(config)} and all in it?`);
}

function concernsOf({ config, logFolder, account }: Installation): Concern[] {
  const survey = surveyPermissions(config, logFolder, account);
  return [...concernsIn(survey, config), ...(survey.unread.length ? [] : shutOut(account))];
}

/** As after the folder was restricted for another account. A group that may read is taken to hold this one. */
function shutOut({ name, sid }: TaskAccount): Concern[] {
  if (!sid || isAdministrative(sid)) return [];
  const readers = whoMay('read', readPermissions(programFile())).filter((reader) => !isAdministrative(reader));
  if (readers.some((reader) => reader === sid || accountOf(reader).isGroup)) return [];
  const message = `Unless ${name} is an administrator, it may not start ${programFile()}.`;
  return [{ message, remedy: 'Add --restrict-folder, which lets it in.', restrictable: true }];
}

/** Says what it changed, and gives the reason for each thing in the folder that it did not. */
function restrict(installation: Installation, terminal: Terminal): string[] {
  const { config, logFolder, account } = installation;
  const folder = ownFolder(config);
  refuseCommonFolder(folder);
  const sid = sidOf(account);
  const written = writtenFolders(installation).filter((path) => isWithin(folder, path));
  const before = surveyPermissions(config, logFolder, account).exposures.filter((each) => isRestrictable(each, config));
  const skipped = asAdministrator(`${folder} was not restricted`, () => restrictFolder(folder, sid, written));
  const removed = [...new Set(before.map((exposure) => exposure.account.name))];
  const writes = written.length ? `, and may write in ${written.join(' and ')}` : '';
  terminal.print([
    `Restricted ${folder} and all in it. It no longer inherits permissions, and Administrators own it.`,
    '  Administrators and SYSTEM have full control.',
    ...(sid === Sid.system ? [] : [`  ${account.name} may read and run${writes}.`]),
    `  Everyone else's rights are gone${removed.length ? `, such as those of ${someOf(removed, 10)}` : ''}.`,
    `  To inherit again: icacls "${folder}" /reset /t`,
  ]);
  if (sid !== Sid.system && written.some((path) => isWithin(path, folder)))
    terminal.warn(
      `${account.name} may write where AdSync and its config are. Put the log and any roster file in a folder below, and restrict it again.`,
    );
  return skipped;
}

function refuseCommonFolder(folder: string): void {
  if (!isCommonFolder(folder) && !isCommonFolder(realpathSync(folder))) return;
  throw new AdSyncError(
    Exit.usage,
    `${folder} is not AdSync's alone, so it was not restricted.`,
    'Move AdSync and its config to a folder of their own on this computer, such as C:\\AdSync.',
  );
}

/** The log folder, and the folder of a roster that is delivered as a file. */
function writtenFolders({ config, logFolder }: Installation): string[] {
  const destination = new SettingsReader(config).get('SkolonUploadUrl');
  return [...new Set([logFolder, ...(typeof destination === 'string' ? [dirname(destination)] : [])])];
}
