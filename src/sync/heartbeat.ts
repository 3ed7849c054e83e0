import { AdSyncError, Exit, messageOf } from '../base/errors.ts';
import type { Log } from '../base/log.ts';
import type { HeartbeatSettings } from '../config/notify-settings.ts';
import { excerpt } from '../transport/excerpt.ts';
import { Endpoint } from '../transport/https/endpoint.ts';
import { showUrl } from '../transport/https/settings.ts';

const ignore = (): void => undefined;
/** The route's line would show the host. */
const UNHEARD: Log = { detail: ignore, info: ignore, warn: ignore, progress: ignore };

/** Whoever has the address can keep the monitor quiet, so no part of it, and nothing that it answers, is repeated. */
export async function sendHeartbeat({ url, network }: HeartbeatSettings): Promise<void> {
  let status: number;
  try {
    ({ status } = await new Endpoint(url, network, UNHEARD).get());
  } catch (error) {
    const message = messageOf(error).replaceAll(showUrl(url), 'HeartbeatUrl');
    throw failure(excerpt(message, [url.search, url.pathname.slice(1), url.hostname]));
  }
  if (status >= 300)
    throw failure(`HeartbeatUrl answered ${status}${status < 400 ? ', a redirect, which is never followed' : ''}.`);
}

function failure(message: string): AdSyncError {
  return new AdSyncError(Exit.usage, message, 'Check the address, the firewall and the proxy.');
}
