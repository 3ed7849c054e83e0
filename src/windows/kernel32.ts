import { once } from '../base/collections.ts';
import { bindFunctions, type Pointer } from './koffi.ts';

interface Functions {
  GetLastError(): number;
  LocalFree(memory: Pointer): Pointer;
  GlobalFree(memory: Pointer): Pointer;
}

/** Get it before the call whose error is wanted: loading a library sets the last error too. */
export const kernel32 = once(() =>
  bindFunctions<Functions>('kernel32.dll', {
    GetLastError: ['uint32', ''],
    LocalFree: ['void *', 'void *'],
    GlobalFree: ['void *', 'void *'],
  }),
);
