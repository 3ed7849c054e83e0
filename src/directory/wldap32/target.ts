import { isIP } from 'node:net';
import type { Log } from '../../base/log.ts';
import { forestOf } from '../../windows/netapi.ts';
import type { Server } from '../client/directory.ts';

/** Windows finds a global catalog by the name of its forest, and in a child domain that is not the domain's. */
export function withForestName(server: Server, log: Log): Server {
  if (!server.serverless || !server.globalCatalog) return server;
  const forest = forestOf(server.host);
  if (forest) return { ...server, host: forest };
  log.warn(
    `Windows could not say which forest ${server.host} is in, so that name is tried for the global catalog. ` +
      "If it fails, write the forest's name or a server's after GC://.",
  );
  return server;
}

/**
 * Whether the name cannot be a domain's, so that Windows need not first search for a controller of it. A name below a
 * domain that is read could be a child domain's, but only a global catalog there would hold what is asked for.
 */
export function isSurelyAHost({ host, serverless, globalCatalog }: Server, domains: readonly string[]): boolean {
  if (serverless) return false;
  if (isIP(host)) return true;
  const name = host.toLowerCase().replace(/\.$/, '');
  const known = domains.map((domain) => domain.toLowerCase());
  const isDomain = known.some((domain) => `.${domain}`.endsWith(`.${name}`));
  return !globalCatalog && !isDomain && known.some((domain) => name.endsWith(`.${domain}`));
}
