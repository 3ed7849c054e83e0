import { isLoopback, isSingleLabel } from '../base/hosts.ts';

/** Windows' static proxy setting. Both lists are separated by semicolons or blanks. */
export interface ProxyLists {
  /** Each is [scheme=][scheme://]host[:port]. */
  readonly servers: string;
  /** Each is [scheme://]pattern[:port], where * is any text, or <local> for every name without a dot. */
  readonly bypass: string;
}

export function proxyFromLists({ servers, bypass }: ProxyLists, target: URL): string | undefined {
  if (isBypassed(itemsOf(bypass.toLowerCase()), target)) return undefined;
  const prefix = target.protocol.replace(':', '=');
  const items = itemsOf(servers);
  const server =
    items.find((item) => item.toLowerCase().startsWith(prefix))?.slice(prefix.length) ??
    items.find((item) => !item.includes('='));
  if (!server) return undefined;
  // "https=" says which requests go there. The proxy itself speaks plain HTTP unless it says otherwise.
  return server.includes('://') ? server : `http://${server}`;
}

function itemsOf(list: string): string[] {
  return list.split(/[;\s]+/).filter(Boolean);
}

function isBypassed(rules: readonly string[], target: URL): boolean {
  // Windows sends loopback direct unless this rule takes that away.
  if (isLoopback(target)) return !rules.includes('<-loopback>');
  const port = target.port || (target.protocol === 'https:' ? '443' : '80');
  return rules.some((rule) => {
    if (rule === '<local>') return isSingleLabel(target);
    const [, scheme, pattern = '', rulePort] = /^(?:(\w+:)\/\/)?(.*?)(?::(\d+))?\/?$/.exec(rule) ?? [];
    return (
      (scheme ?? target.protocol) === target.protocol && (rulePort ?? port) === port && fits(pattern, target.hostname)
    );
  });
}

function fits(pattern: string, host: string): boolean {
  const parts = pattern.replace(/^\./, '*.').split('*');
  return new RegExp(`^${parts.map((part) => part.replace(/\W/g, '\\$&')).join('.*')}$`).test(host);
}
