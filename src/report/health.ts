import { showTime } from '../base/time.ts';
import type { LastSync } from './status.ts';

/** A clock that is set back a little must not raise an alarm. */
const CLOCK_SLACK_HOURS = 1;

/** What `status` says. */
export interface Health {
  readonly healthy: boolean;
  /** It names nobody. */
  readonly line: string;
  readonly ageHours: number | null;
}

export function healthOf({ finishedAt, exitCode, outcome, summary }: LastSync, maxAgeHours: number, now: Date): Health {
  const hours = (now.getTime() - Date.parse(finishedAt)) / 3_600_000;
  const ageHours = Math.round(hours * 10) / 10;
  const when = `The last sync, at ${showTime(finishedAt)}`;
  const result = `ended with exit code ${exitCode} (${outcome}).${summary ? ` ${summary}` : ''}`;
  if (hours < -CLOCK_SLACK_HOURS)
    return unhealthy(`${when}, lies in the future. Check this computer's clock.`, ageHours);
  if (hours > maxAgeHours)
    return unhealthy(
      `${when}, is ${ageHours} h old, and the limit is ${maxAgeHours}. Check the task. It ${result}`,
      ageHours,
    );
  const told = `${when}, ${Math.max(0, ageHours)} h ago, ${result}`;
  return exitCode ? unhealthy(told, ageHours) : { healthy: true, line: `OK - ${told}`, ageHours };
}

export function unhealthy(why: string, ageHours: number | null = null): Health {
  return { healthy: false, line: `CRITICAL - ${why}`, ageHours };
}
