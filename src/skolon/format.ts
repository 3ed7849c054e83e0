import type { Roster } from '../roster/model.ts';
import type { Problem } from '../roster/problems.ts';
import type { Payload } from '../transport/transport.ts';

/** How a roster is written for Skolon. */
export interface Format {
  payload(roster: Roster, time: Date): Payload;
  /** What the roster holds that the format has no room for. */
  problems(roster: Roster): Problem[];
}
