import { setFlagsFromString } from 'node:v8';

/** Left to itself where memory is plentiful, V8 lets its heap grow to several times what is in use before it collects. */
export function keepHeapSmall(growthPercent: number): void {
  setFlagsFromString(`--heap-growing-percent=${growthPercent}`);
  // V8 may guess that short-lived objects will last, and then they pile up until the next full collection.
  setFlagsFromString('--no-allocation-site-pretenuring');
}
