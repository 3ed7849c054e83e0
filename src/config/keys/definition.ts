import type { Parse } from './values.ts';

export interface KeyDefinition<T = unknown> {
  readonly parse: Parse<T>;
  readonly meaning: string;
  /** Read like any value. */
  readonly default?: string;
  /** In words, where there is no one value. */
  readonly otherwise?: string;
  /** One of the eleven that Skolon has published. All other names are ours. */
  readonly published?: true;
  readonly secret?: true;
  /** `protect` encrypts it, so its parser must begin with `value.secret`. */
  readonly protectable?: true;
}
