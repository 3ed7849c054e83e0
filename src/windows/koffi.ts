import { createRequire } from 'node:module';
import { userInfo } from 'node:os';
import { getRawAsset, isSea } from 'node:sea';
import type * as KoffiModule from 'koffi';
import { once } from '../base/collections.ts';
import { AdSyncError, Exit, messageOf } from '../base/errors.ts';
import { unpackAddon } from './addon-file.ts';
import { inSystem32 } from './system-folder.ts';

export type Koffi = typeof KoffiModule;

/** A native address; null is NULL. */
export type Pointer = bigint | null;

/** Where a native function puts a result. */
export type Out<T> = [T];

export type Native<F extends (...args: never[]) => unknown> = KoffiModule.KoffiFunc<F>;

/** The add-on through which Windows' own libraries are called. Nothing native is touched until it is needed. */
export const loadKoffi = once((): Koffi => {
  let koffi: Koffi;
  try {
    koffi = isSea() ? loadEmbedded() : (createRequire(__filename)('koffi') as Koffi);
  } catch (error) {
    throw new AdSyncError(
      Exit.fault,
      `The add-on that calls Windows could not be loaded: ${messageOf(error).replace(/\s+/g, ' ').trim()}`,
      'Let the account have a profile, and let AppLocker and the virus scanner allow AppData\\Local\\AdSync in it. ' +
        'Or do without the add-on: set AD_Client = portable, with AD_Username and secrets that are not protected.',
    );
  }
  // Kerberos and TLS run on this stack. Windows gives a thread 1 MB, and koffi's default is an eighth of that.
  koffi.config({ async_stack_size: 2 * 1024 * 1024 });
  return koffi;
});

/** By full path, since Windows would otherwise look beside the executable first. */
export function systemLibrary(name: string): KoffiModule.LibraryHandle {
  return loadKoffi().load(inSystem32(name));
}

/** The C types of a library's functions. On 64-bit Windows all calling conventions are one. */
export type Signatures<Functions> = Record<keyof Functions, readonly [result: string, parameters: string]>;

export type Bound<Functions> = {
  [Name in keyof Functions]: Functions[Name] extends (...args: never[]) => unknown ? Native<Functions[Name]> : never;
};

export function bindFunctions<Functions>(libraryName: string, signatures: Signatures<Functions>): Bound<Functions> {
  const library = systemLibrary(libraryName);
  const functions = Object.entries<readonly [string, string]>(signatures).map(([name, [result, parameters]]) => [
    name,
    library.func(`${result} ${name}(${parameters})`),
  ]);
  return Object.fromEntries(functions) as Bound<Functions>;
}

function loadEmbedded(): Koffi {
  const addon = { exports: {} };
  process.dlopen(addon, unpackAddon(Buffer.from(getRawAsset('koffi.node')), profileFolder()));
  return addon.exports as Koffi;
}

/** From the account's token. A task's USERPROFILE and LOCALAPPDATA may name the default profile, or nothing. */
function profileFolder(): string {
  try {
    return userInfo().homedir;
  } catch (error) {
    throw new Error(`the account has no profile folder to unpack it in (${messageOf(error)})`, { cause: error });
  }
}
