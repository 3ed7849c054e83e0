export interface HttpsSettings {
  readonly url: URL;
  readonly method: 'POST' | 'PUT';
  readonly gzip: boolean;
  /** Undefined sends the file as the body itself. */
  readonly formField: string | undefined;
  readonly auth: TokenSettings | FixedHeader;
  readonly network: NetworkSettings;
}

/** A logon that takes no token: Basic, or a key. */
export interface FixedHeader {
  readonly name: string;
  readonly value: string;
  /** What the value was made from. */
  readonly secret: string;
}

export interface TokenSettings {
  readonly tokenUrl: URL;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly network: NetworkSettings;
}

export interface NetworkSettings {
  readonly proxyUrl: URL | undefined;
  readonly defaultProxy: DefaultProxy | undefined;
  readonly extraCas: readonly string[];
  readonly timeoutSeconds: number;
}

/** The config's <system.net><defaultProxy>, where it decides anything. No URL means that it turns proxies off. */
export interface DefaultProxy {
  readonly url: URL | undefined;
  readonly bypassOnLocal: boolean;
  readonly bypasses: (origin: string) => boolean;
}

/** Without the query, which may hold a key. */
export function showUrl(url: URL): string {
  return `${url.origin}${url.pathname}`;
}

/** A proxy is often written with no scheme. Undefined if it is no address. */
export function parseProxyUrl(text: string): URL | undefined {
  const url = URL.parse(text.includes('://') ? text : `http://${text}`);
  return url && /^https?:$/.test(url.protocol) && !/%(?![0-9a-f]{2})/i.test(url.username + url.password)
    ? url
    : undefined;
}
