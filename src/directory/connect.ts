import type { Log } from '../base/log.ts';
import type { ConnectionSettings, Directory, Server } from './client/directory.ts';
import { DirectoryError } from './client/failures.ts';
import { Searcher } from './searcher.ts';

/**
 * Runs `read` against the first server that sees it through, and closes the connection before returning.
 * Each server starts from nothing: half a read from one and half from another could miss people.
 */
export async function withDirectory<T>(
  settings: ConnectionSettings,
  log: Log,
  read: (searcher: Searcher) => Promise<T>,
): Promise<T> {
  const [server, ...others] = settings.servers;
  if (!server) throw new DirectoryError('No directory server is named.', 'Set AD_DirectoryEntryString.');
  try {
    const directory = await connect(server, settings, log);
    log.info(`Connected to ${directory.description}.`);
    try {
      return await read(new Searcher(directory, log));
    } finally {
      await directory.close();
    }
  } catch (error) {
    if (!(error instanceof DirectoryError && error.tryNextServer && others.length)) throw error;
    log.warn(`${error.message} Starting over with the next server.`);
    return withDirectory({ ...settings, servers: others }, log, read);
  }
}

async function connect(server: Server, settings: ConnectionSettings, log: Log): Promise<Directory> {
  if (settings.client === 'windows') return (await import('./wldap32/client.ts')).connectWindows(server, settings, log);
  return (await import('./ldapjs/client.ts')).connectPortable(server, settings, log);
}
