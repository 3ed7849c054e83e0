import { RegexError } from '../dotnet-regex/errors.ts';
import { compileRename } from '../dotnet-regex/replace.ts';
import type { DefaultProxy, NetworkSettings } from '../transport/https/settings.ts';
import { originOf } from './files/app-settings.ts';
import { attributeOf, childrenNamed } from './files/xml.ts';
import { proxyUrl } from './keys/addresses.ts';
import { BadValue } from './keys/values.ts';
import type { SettingsReader } from './reader.ts';

/** How anything outside is reached: the proxy, whom to trust, and how long to wait. */
export function readNetwork(reader: SettingsReader, extraCas: readonly string[]): NetworkSettings {
  return {
    proxyUrl: reader.get('ProxyUrl'),
    defaultProxy: readDefaultProxy(reader),
    extraCas,
    timeoutSeconds: reader.get('SkolonTimeoutSeconds'),
  };
}

function readDefaultProxy(reader: SettingsReader): DefaultProxy | undefined {
  const [section] = [reader.config.localRoot, reader.config.mainRoot]
    .flatMap((root) => childrenNamed(root, 'system.net'))
    .flatMap((net) => childrenNamed(net, 'defaultProxy'));
  if (!section) return undefined;
  const [proxy] = childrenNamed(section, 'proxy');
  const says = (value: string | undefined, word: string): boolean => value?.trim().toLowerCase() === word;
  const address = attributeOf(proxy, 'proxyaddress')?.trim();
  if (
    says(attributeOf(section, 'enabled'), 'false') ||
    (!address && says(attributeOf(proxy, 'usesystemdefault'), 'false'))
  ) {
    return { url: undefined, bypassOnLocal: false, bypasses: () => false };
  }
  if (!address) return undefined;
  try {
    const erasers = childrenNamed(section, 'bypasslist')
      .flatMap((list) => childrenNamed(list, 'add'))
      .flatMap((add) => attributeOf(add, 'address') || [])
      .map((pattern) => compileRename(`(?i)${pattern}`, ''));
    return {
      url: proxyUrl(address),
      bypassOnLocal: says(attributeOf(proxy, 'bypassonlocal'), 'true'),
      bypasses: (origin) => erasers.some((erase) => erase([origin])[0] !== origin),
    };
  } catch (error) {
    if (!(error instanceof BadValue || error instanceof RegexError)) throw error;
    const where = error instanceof RegexError ? 'a pattern in bypasslist' : 'proxyaddress';
    reader.mistakes.add(`<defaultProxy> (${originOf(section)}), ${where}: ${error.message}.`);
    return undefined;
  }
}
