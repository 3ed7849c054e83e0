import { RegexError } from '../dotnet-regex/errors.ts';
import { compileRename } from '../dotnet-regex/replace.ts';
import type { Format } from '../skolon/format.ts';
import { fileTransport } from '../transport/file/transport.ts';
import type { DefaultProxy, TokenSettings } from '../transport/https/settings.ts';
import { httpsTransport } from '../transport/https/transport.ts';
import type { Transport } from '../transport/transport.ts';
import { originOf } from './files/app-settings.ts';
import { attributeOf, childrenNamed } from './files/xml.ts';
import { readFormat } from './format-settings.ts';
import { proxyUrl } from './keys/addresses.ts';
import { BadValue } from './keys/values.ts';
import type { SettingsReader } from './reader.ts';

export const ASK_SKOLON =
  'The address is not published: ask Skolon to enable IMS Enterprise import, to give you the upload address, and to ' +
  'confirm that existing accounts are matched by SID.';

export interface DeliverySettings {
  readonly format: Format;
  /** Undefined only where the command can do without an upload address. */
  readonly transport: Transport | undefined;
  /** Known even before there is an upload address, so that `check` can try the credentials. */
  readonly token: TokenSettings | undefined;
}

export function readDelivery(reader: SettingsReader, extraCas: readonly string[], required: boolean): DeliverySettings {
  const destination = reader.get('SkolonUploadUrl');
  if (required && !reader.has('SkolonUploadUrl')) reader.missing('SkolonUploadUrl', ASK_SKOLON);
  const [method, gzip] = [reader.get('SkolonUploadMethod'), reader.get('SkolonUploadGzip')];
  if (typeof destination === 'string') {
    if (/\.(config|exe)$/i.test(destination))
      reader.mistake('SkolonUploadUrl', 'that would overwrite a program file. Type a path that ends in .xml');
    if (gzip) reader.warnings.add('SkolonUploadGzip has no effect when the roster is written to a file.');
    return { format: readFormat(reader), transport: fileTransport(destination), token: undefined };
  }

  for (const key of ['SkolonClientId', 'SkolonClientSecret']) {
    if ((required || destination) && !reader.has(key)) reader.missing(key, 'Type the one that Skolon gave you.');
  }
  const [clientId, clientSecret] = [reader.get('SkolonClientId'), reader.get('SkolonClientSecret')];
  const network = {
    proxyUrl: reader.get('ProxyUrl'),
    defaultProxy: readDefaultProxy(reader),
    extraCas,
    timeoutSeconds: reader.get('SkolonTimeoutSeconds'),
  };
  const tokenUrl = reader.get('SkolonTokenUrl');
  const token = clientId && clientSecret ? { tokenUrl, clientId, clientSecret, network } : undefined;
  return {
    format: readFormat(reader),
    transport: token && destination && httpsTransport({ url: destination, method, gzip, ...token }),
    token,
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
