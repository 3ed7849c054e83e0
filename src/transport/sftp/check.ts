import { posix } from 'node:path';
import { attempt, type Found, note, pass } from '../../base/finding.ts';
import type { Log } from '../../base/log.ts';
import { SkolonError } from '../retry.ts';
import { type Files, orRefusal, Refusal, Status } from './files.ts';
import { credentialOf } from './log-on.ts';
import { proxyNotice, withFiles } from './session.ts';
import type { SftpSettings } from './settings.ts';

/** Shows the host key, logs on and looks at the folder. It writes nothing. */
export async function check(settings: SftpSettings, found: Found, log: Log): Promise<void> {
  const notice = proxyNotice(settings, log);
  if (notice) found(note('SFTP', notice, `The firewall must let this server out to port ${settings.port}.`));
  await attempt('SFTP', found, () =>
    withFiles(settings, credentialOf(settings), log, (files) => checkFolder(files, settings.path, found)),
  );
}

async function checkFolder(files: Files, path: string, found: Found): Promise<void> {
  const folder = posix.dirname(path);
  const stats = await orRefusal(files.stat(folder));
  if (stats instanceof Refusal) {
    if (stats.status === Status.noSuchFile) throw stats;
    found(note('SFTP', stats.message, 'A folder that only takes files may answer so.'));
  } else if (stats.isFile()) {
    throw new SkolonError(`${folder} on ${files.server} is not a folder.`, 'Check the path in SkolonUploadUrl.');
  } else {
    found(pass('SFTP', `The ${folder === '.' ? 'home folder' : `folder ${folder}`} exists.`));
  }
  found(note('SFTP', 'Writing and renaming are not tried, since that takes an upload.'));
}
