import { once } from '../base/collections.ts';
import { messageOf } from '../base/errors.ts';
import type { Log } from '../base/log.ts';
import { kernel32 } from './kernel32.ts';
import { loadKoffi, type Native, type Pointer, systemLibrary } from './koffi.ts';
import { proxyFromLists, type ProxyLists } from './proxy-list.ts';

interface Setting {
  autoConfigUrl?: Pointer;
  proxy?: Pointer;
  proxyBypass?: Pointer;
}

type Getter = Native<(setting: Setting) => number>;

const api = once(() => {
  const lists = { proxy: 'void *', proxyBypass: 'void *' };
  loadKoffi().struct('WINHTTP_CURRENT_USER_IE_PROXY_CONFIG', { autoDetect: 'int', autoConfigUrl: 'void *', ...lists });
  loadKoffi().struct('WINHTTP_PROXY_INFO', { accessType: 'uint32', ...lists });
  const winhttp = systemLibrary('winhttp.dll');
  return {
    ofAccount: winhttp.func(
      'int __stdcall WinHttpGetIEProxyConfigForCurrentUser(_Out_ WINHTTP_CURRENT_USER_IE_PROXY_CONFIG *)',
    ) as Getter,
    ofComputer: winhttp.func('int __stdcall WinHttpGetDefaultProxyConfiguration(_Out_ WINHTTP_PROXY_INFO *)') as Getter,
  };
});

/**
 * The proxy in the account's Internet Options, else the computer's (netsh winhttp), which is all that a task without
 * a loaded profile has. Never throws: with AD_Client = portable, a sync must work where the add-on does not.
 */
export function windowsProxyFor(target: URL, log?: Log): string | undefined {
  try {
    const lists = read(api().ofAccount, log) ?? read(api().ofComputer, log);
    return lists && proxyFromLists(lists, target);
  } catch (error) {
    log?.warn(`Windows' proxy setting was not read; set ProxyUrl if a proxy is needed. ${messageOf(error)}`);
    return undefined;
  }
}

function read(get: Getter, log: Log | undefined): ProxyLists | undefined {
  const setting: Setting = {};
  if (!get(setting)) return undefined;
  const [script, servers, bypass] = [take(setting.autoConfigUrl), take(setting.proxy), take(setting.proxyBypass)];
  if (script) log?.warn('Windows names a proxy script, which AdSync does not run. Set ProxyUrl if a proxy is needed.');
  return servers ? { servers, bypass } : undefined;
}

function take(text: Pointer | undefined): string {
  if (!text) return '';
  try {
    return loadKoffi().decode.string16(text);
  } finally {
    kernel32().GlobalFree(text);
  }
}
