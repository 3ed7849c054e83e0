import { once } from 'node:events';
import { closeSync, constants, openSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { AdSyncError, codeOf, Exit, unwritableLogFolder } from '../base/errors.ts';
import { patiently } from '../base/files.ts';

/** libuv's UV_FS_O_EXLOCK on Windows, which shares the file with nobody, and O_EXLOCK on macOS and BSD. */
const EXCLUSIVE = process.platform === 'win32' ? 0x10000000 : 0x20 | constants.O_NONBLOCK;

/**
 * One run at a time in a log folder. The operating system holds the lock and lets go when the process ends, however
 * it ends, so none is ever stale. Returns the way to release it.
 */
export async function takeLock(logFolder: string): Promise<() => void> {
  const path = join(logFolder, 'AdSync.lock');
  try {
    if (process.platform === 'linux') return await lockBySocket(logFolder);
    const file = patiently(() => openSync(path, constants.O_RDWR | constants.O_CREAT | EXCLUSIVE));
    return () => closeSync(file);
  } catch (error) {
    if (!['EBUSY', 'EAGAIN', 'EADDRINUSE'].includes(codeOf(error) ?? '')) throw unwritableLogFolder(path, error);
    throw new AdSyncError(
      Exit.locked,
      `Another run holds the lock on ${logFolder}.`,
      'Let it finish. The lock goes when that run ends.',
    );
  }
}

/** Node has no file locks on Linux, but an abstract socket's name is as exclusive. Nothing is served on it. */
async function lockBySocket(folder: string): Promise<() => void> {
  const { dev, ino } = statSync(folder, { bigint: true });
  // Of full length, so that it is the same name whether or not this Node pads it.
  const name = `\0adsync-lock-${dev}-${ino}`.padEnd(108, '-');
  const server = createServer((socket) => socket.destroy()).listen(name);
  await once(server.unref(), 'listening');
  return () => server.close();
}
