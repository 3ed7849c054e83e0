import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ASK_SKOLON } from '../config/delivery-settings.ts';
import { loadConfig } from '../config/files/load.ts';
import { type SyncSettings, syncSettings } from '../config/settings.ts';
import { withDirectory } from '../directory/connect.ts';
import { Exit, messageOf, unwritableLogFolder } from '../base/errors.ts';
import type { Log } from '../base/log.ts';
import { showUrl } from '../transport/https/settings.ts';
import { fetchToken } from '../transport/https/token.ts';
import { checkDirectory } from './check-directory.ts';
import { attempt, fail, type Found, note, pass } from '../base/finding.ts';

/** Tries every setting, and uploads nothing. */
export async function check(configPath: string | undefined, terminal: Log, found: Found): Promise<void> {
  const logAs = (subject: string): Log => ({
    detail: (message) => terminal.detail(message),
    progress: (...progress) => terminal.progress(...progress),
    info: (message) => found(pass(subject, message)),
    warn: (message) => found(note(subject, message)),
  });
  const settings = await attempt('Config', found, () => {
    const config = loadConfig(configPath);
    const read = syncSettings(config, logAs('Config'), { mustDeliver: false });
    found(
      pass(
        'Config',
        `${config.path}${config.localRoot ? `, with ${config.localPath}` : ''}. Group model ${read.rules.groupModel}.`,
      ),
    );
    return read;
  });
  if (!settings) return;

  const { folder } = settings.log;
  await attempt('Log folder', found, () => {
    const error = whyUnwritable(folder);
    if (error) throw unwritableLogFolder(folder, error);
    found(pass('Log folder', `${folder} can be written by this account.`));
  });
  await attempt('Directory', found, () =>
    withDirectory(settings.connection, logAs('Directory'), (searcher) => checkDirectory(searcher, settings, found)),
  );
  await attempt('Token', found, () => checkDelivery(settings, logAs('Network'), found));
}

async function checkDelivery({ delivery, token }: SyncSettings, log: Log, found: Found): Promise<void> {
  if (delivery?.kind === 'file') {
    const error = whyUnwritable(dirname(delivery.path));
    const remedy = 'Check the path, and that the account may write there.';
    return found(
      error
        ? fail('SkolonUploadUrl', `${messageOf(error)}.`, remedy, Exit.skolon)
        : pass('SkolonUploadUrl', `${delivery.path} can be written.`),
    );
  }
  if (delivery) found(note('SkolonUploadUrl', `${showUrl(delivery.url)} is not tried, since that takes an upload.`));
  else found(note('SkolonUploadUrl', 'It is not set, so no sync can run yet.', ASK_SKOLON));
  if (!token)
    return found(note('Token', 'SkolonClientId and SkolonClientSecret are not both set, so none was asked for.'));
  await fetchToken(token, log);
  found(pass('Token', `${showUrl(token.tokenUrl)} gave a token to ${token.clientId}.`));
}

function whyUnwritable(folder: string): unknown {
  const probe = join(folder, `AdSync-check-${process.pid}.tmp`);
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(probe, 'AdSync check');
    rmSync(probe);
    return undefined;
  } catch (error) {
    return error;
  }
}
