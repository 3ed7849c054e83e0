import type { Log } from '../../base/log.ts';
import { SkolonError } from '../retry.ts';
import { type Files, orRefusal, Refusal } from './files.ts';
import type { SftpSettings } from './settings.ts';

/** Gives the whole file its real name. Last night's is deleted only when tonight's has taken its place. */
export async function putInPlace(files: Files, { partPath, path }: SftpSettings, log: Log): Promise<void> {
  const asidePath = partPath.replace(/\.part$/, '.replaced');
  let result = await orRefusal(files.renameOver(partPath, path));
  if (result instanceof Refusal) result = await orRefusal(files.rename(partPath, path));
  if (result instanceof Refusal && !(await renamedByWayOf(asidePath, files, partPath, path))) throw forbidden(result);
  await discard(files, asidePath, log);
}

/** For servers that rename onto no existing file. For a moment the real name is absent, but never half. */
async function renamedByWayOf(asidePath: string, files: Files, from: string, to: string): Promise<boolean> {
  await orRefusal(files.remove(asidePath));
  if ((await orRefusal(files.rename(to, asidePath))) instanceof Refusal) return false;
  if (!((await orRefusal(files.rename(from, to))) instanceof Refusal)) return true;
  await orRefusal(files.rename(asidePath, to));
  return false;
}

/** The roster is delivered by now, whatever happens here. */
async function discard(files: Files, path: string, log: Log): Promise<void> {
  if (!(await files.stat(path).catch(() => undefined))) return;
  await files.remove(path).catch(() => {
    log.warn(`The roster before this one is left as ${path} on ${files.server}. Ask Skolon to allow deleting.`);
  });
}

function forbidden({ message }: Refusal): SkolonError {
  return new SkolonError(
    `${message} The roster was not delivered.`,
    'Ask Skolon to let this account rename and delete files in the folder. AdSync never writes under the real name, ' +
      'where half a roster could be imported.',
  );
}
