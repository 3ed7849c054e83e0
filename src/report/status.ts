import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tally } from '../base/collections.ts';
import { type ErrorJson, errorJson, Exit, type ExitCode } from '../base/errors.ts';
import type { ProblemCode } from '../catalogue/problems.ts';
import type { RosterCounts } from '../roster/counts.ts';
import { type ChangesJson, changesJson } from './changes-json.ts';
import { type Outcome, outcomeOf, summarise } from './outcome.ts';
import type { Past, Run } from './run.ts';

export const STATUS_FILE = 'last-run.json';
export const REPORT_FILE = 'last-run.html';
const HISTORY_LENGTH = 30;

export interface PastRun {
  readonly startedAt: string;
  readonly outcome: Outcome;
  readonly exitCode: number;
  /** Null if the directory was not read. */
  readonly people: number | null;
}

/** The last run that was not a dry run. */
export interface LastSync {
  readonly finishedAt: string;
  readonly outcome: Outcome;
  readonly exitCode: number;
  readonly summary: string;
}

export type Earlier = Pick<Status, 'history' | 'lastSync'>;

/** last-run.json. Scripts read it: add fields, but never rename one or change what it means. */
export interface Status extends ChangesJson {
  readonly version: 1;
  readonly adsyncVersion: string;
  readonly exitCode: ExitCode;
  readonly outcome: Outcome;
  readonly summary: string;
  readonly dryRun: boolean;
  readonly forced: boolean;
  readonly startedAt: string;
  readonly finishedAt: string;
  readonly lastSuccess: string | null;
  readonly lastSync: LastSync | null;
  readonly phaseSeconds: Readonly<Record<string, number>>;
  readonly counts: RosterCounts | null;
  readonly problems: Partial<Record<ProblemCode, number>>;
  readonly warnings: readonly string[];
  readonly error: ErrorJson | null;
  readonly logFile: string;
  /** Oldest first, ending with this run. */
  readonly history: readonly PastRun[];
}

export function statusOf(run: Run, { history, lastSync }: Earlier, logFile: string): Status {
  const { startedAt, counts, error } = run;
  const exitCode = error?.exitCode ?? Exit.ok;
  const outcome = outcomeOf(run);
  const finishedAt = new Date().toISOString();
  const summary = summarise(run).en;
  const problems = new Map<ProblemCode, number>();
  for (const { code } of run.problems) tally(problems, code);
  const people = counts ? counts.students + counts.teachers : null;
  return {
    version: 1,
    adsyncVersion: ADSYNC_VERSION,
    exitCode,
    outcome,
    summary,
    dryRun: run.options.dryRun,
    forced: run.options.force,
    startedAt,
    finishedAt,
    lastSuccess: run.delivered ? finishedAt : (run.past.lastSuccess ?? run.baseline?.deliveredAt ?? null),
    lastSync: run.options.dryRun ? lastSync : { finishedAt, outcome, exitCode, summary },
    phaseSeconds: run.phases,
    counts: counts ?? null,
    ...changesJson(run),
    problems: Object.fromEntries(problems),
    warnings: run.warnings,
    error: error ? errorJson(error) : null,
    logFile,
    history: [...history, { startedAt, outcome, exitCode, people } as const].slice(-HISTORY_LENGTH),
  };
}

/** What the last status file remembers. One that is damaged remembers nothing, and stops no sync. */
export function readPastRuns(logFolder: string): Past & Earlier {
  try {
    const text = readFileSync(join(logFolder, STATUS_FILE), 'utf8').replace(/^\ufeff/, '');
    const stored = JSON.parse(text) as Pick<Status, 'history'> & Partial<Status>;
    const history = stored.history.filter(
      ({ startedAt, people }) => isTime(startedAt) && (people === null || Number.isInteger(people)),
    );
    return {
      lastSuccess: isTime(stored.lastSuccess) ? stored.lastSuccess : null,
      excludedInSkolon: Number(stored.excluded?.stillInSkolon) || 0,
      history,
      lastSync: lastSyncIn({ ...stored, history }),
    };
  } catch {
    return { lastSuccess: null, excludedInSkolon: 0, history: [], lastSync: null };
  }
}

function lastSyncIn(stored: Pick<Status, 'history'> & Partial<Status>): LastSync | null {
  const found = stored.dryRun ? stored.lastSync : stored;
  const {
    finishedAt,
    outcome,
    exitCode,
    summary = '',
  } = (found === undefined ? lastInHistory(stored.history) : found) ?? {};
  return isTime(finishedAt) && outcome && typeof exitCode === 'number'
    ? { finishedAt, outcome, exitCode, summary }
    : null;
}

/**
 * For a dry run by a version that wrote no `lastSync`. Its history does not tell an earlier dry run that failed from a
 * sync that did, so both count against it.
 */
function lastInHistory(history: readonly PastRun[]): Partial<LastSync> | undefined {
  const last = history.slice(0, -1).findLast(({ outcome }) => outcome !== 'dry-run');
  return last && { ...last, finishedAt: last.startedAt };
}

function isTime(value: unknown): value is string {
  return typeof value === 'string' && !Number.isNaN(Date.parse(value));
}
