import type { Census } from './census.ts';
import type { Holdings } from './holdings.ts';

/** The old module's input and its output. */
export interface Evidence {
  readonly census: Census;
  readonly holdings: Holdings;
}
