import { getProxyForUrl } from 'proxy-from-env';
import { AdSyncError, Exit } from '../../base/errors.ts';
import { isLoopback, isSingleLabel } from '../../base/hosts.ts';
import type { Log } from '../../base/log.ts';
import { windowsProxyFor } from '../../windows/proxy-setting.ts';
import { type NetworkSettings, parseProxyUrl } from './settings.ts';

/** The proxy for an address, or none. The log says which, and what decided it. */
export function chooseProxy(target: URL, network: NetworkSettings, log: Log): URL | undefined {
  const [found, source] = firstThatDecides(target, network, log);
  const proxy = typeof found === 'string' ? parsed(found, source) : found;
  log.info(`Route to ${target.origin}: ${proxy ? `through the proxy ${proxy.origin}` : 'direct'} (${source}).`);
  return proxy;
}

/** What names a proxy for an address, if anything does. */
export function proxySourceFor(target: URL, network: NetworkSettings, log: Log): string | undefined {
  const [found, source] = firstThatDecides(target, network, log);
  return found && source;
}

function firstThatDecides(
  target: URL,
  { proxyUrl, defaultProxy }: NetworkSettings,
  log: Log,
): [URL | string | undefined, string] {
  // Only loopback may be http://, and through a proxy it would cross the network unencrypted.
  if (target.protocol === 'http:') return [undefined, 'loopback'];
  if (proxyUrl) return [proxyUrl, 'ProxyUrl'];
  if (defaultProxy) {
    const isLocal = isLoopback(target) || isSingleLabel(target);
    const bypassed = (defaultProxy.bypassOnLocal && isLocal) || defaultProxy.bypasses(target.origin);
    return [bypassed ? undefined : defaultProxy.url, '<defaultProxy> in the config'];
  }
  const variable = (process.env.https_proxy || process.env.HTTPS_PROXY)?.trim();
  if (variable) return getProxyForUrl(target.href) ? [variable, 'HTTPS_PROXY'] : [undefined, 'NO_PROXY'];
  const setting = process.platform === 'win32' ? windowsProxyFor(target, log) : undefined;
  return setting ? [setting, "Windows' proxy setting"] : [undefined, 'no proxy applies'];
}

function parsed(text: string, source: string): URL {
  const url = parseProxyUrl(text);
  if (url) return url;
  throw new AdSyncError(
    Exit.usage,
    `${source} is not an HTTP proxy address.`,
    'Set ProxyUrl, as http://proxy.kommun.se:8080.',
  );
}
