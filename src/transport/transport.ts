import type { Found } from '../base/finding.ts';
import type { Log } from '../base/log.ts';

/** A document that can be made again for each try, so that it never has to be held. */
export interface Payload {
  readonly byteLength: number;
  chunks(): Iterable<Buffer>;
}

/** One way to carry the roster. Each has a folder beside this file. */
export interface Transport {
  /** Where it goes, with no secret in it. */
  readonly description: string;
  /** Returns only when the whole payload was accepted. */
  send(payload: Payload, log: Log): Promise<void>;
  /** Tries all that can be tried without sending a roster. */
  check(found: Found, log: Log): Promise<void>;
}
