import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tally } from '../base/collections.ts';
import { type ErrorJson, errorJson, Exit, type ExitCode } from '../base/errors.ts';
import { countOf } from '../base/text.ts';
import { PROBLEM_KINDS, type ProblemCode } from '../catalogue/problems.ts';
import type { Changes, Diff } from '../guard/diff.ts';
import type { GuardReason } from '../guard/rules.ts';
import { describeCounts, type RosterCounts } from '../roster/counts.ts';
import type { Run } from './run.ts';

export const STATUS_FILE = 'last-run.json';
export const REPORT_FILE = 'last-run.html';
const HISTORY_LENGTH = 30;

export type Outcome = 'delivered' | 'dry-run' | 'stopped' | 'failed';

export interface PastRun {
  readonly startedAt: string;
  readonly outcome: Outcome;
  readonly exitCode: number;
  /** Null if the directory was not read. */
  readonly people: number | null;
}

/** last-run.json. Scripts read it: add fields, but never rename one or change what it means. */
export interface Status {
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
  readonly phaseSeconds: Readonly<Record<string, number>>;
  readonly counts: RosterCounts | null;
  readonly changes: ReturnType<typeof countChanges> | null;
  readonly problems: Partial<Record<ProblemCode, number>>;
  readonly guard: readonly GuardReason[];
  readonly warnings: readonly string[];
  readonly error: ErrorJson | null;
  readonly logFile: string;
  /** Oldest first, ending with this run. */
  readonly history: readonly PastRun[];
}

export function statusOf(run: Run, history: readonly PastRun[], logFile: string): Status {
  const { startedAt, counts, error } = run;
  const exitCode = error?.exitCode ?? Exit.ok;
  const outcome = run.delivered ? 'delivered' : !error ? 'dry-run' : exitCode === Exit.guard ? 'stopped' : 'failed';
  const finishedAt = new Date().toISOString();
  const problems = new Map<ProblemCode, number>();
  for (const { code } of run.problems) tally(problems, code);
  const people = counts ? counts.students + counts.teachers : null;
  return {
    version: 1,
    adsyncVersion: ADSYNC_VERSION,
    exitCode,
    outcome,
    summary: summarise(run, problems),
    dryRun: run.options.dryRun,
    forced: run.options.force,
    startedAt,
    finishedAt,
    lastSuccess: run.delivered ? finishedAt : (run.lastSuccess ?? run.baseline?.deliveredAt ?? null),
    phaseSeconds: run.phases,
    counts: counts ?? null,
    changes: run.diff ? countChanges(run.diff) : null,
    problems: Object.fromEntries(problems),
    guard: run.guard,
    warnings: run.warnings,
    error: error ? errorJson(error) : null,
    logFile,
    history: [...history, { startedAt, outcome, exitCode, people } as const].slice(-HISTORY_LENGTH),
  };
}

const FAILURES: Partial<Record<ExitCode, string>> = {
  [Exit.usage]: 'Nothing was sent, because the config has a mistake: correct it and run the sync again.',
  [Exit.directory]:
    'Nothing was sent, because the directory could not be read whole: mend the cause and run the sync again.',
  [Exit.skolon]: 'The roster was not confirmed as received: mend the cause and run the sync again.',
  [Exit.guard]: "Nothing was sent, because accounts could have been lost: check the guard's reasons before you go on.",
};

/** One sentence: what happened, and what to do. */
function summarise({ error, delivered, counts, destination }: Run, problems: ReadonlyMap<ProblemCode, number>): string {
  if (error && delivered)
    return 'The roster was delivered, but the run could not be recorded: mend the log folder before the next run.';
  if (error || !counts)
    return (
      FAILURES[error?.exitCode ?? Exit.fault] ??
      'The sync failed before the roster was delivered: mend the cause and run it again.'
    );
  let missing = 0;
  for (const [code, count] of problems)
    if (PROBLEM_KINDS[code].effect !== 'doubt' && code !== 'disabled-skipped') missing += count;
  const toDo = missing
    ? `${countOf(missing, 'person', 'people')} will be missing from Skolon, so look at the problems`
    : problems.size
      ? 'look at the problems when you have time'
      : 'nothing needs doing';
  return delivered
    ? `Delivered ${describeCounts(counts)} to ${destination}; ${toDo}.`
    : `Dry run, so nothing was sent: a sync would deliver ${describeCounts(counts)}; ${toDo}.`;
}

type ChangeCounts = Record<keyof Changes, number>;

function countChanges(
  diff: Diff,
): Record<'people' | 'groups' | 'schools', ChangeCounts> & { accountsLost: number; memberships: Diff['memberships'] } {
  const count = ({ added, changed, removed }: Changes): ChangeCounts => ({
    added: added.length,
    changed: changed.length,
    removed: removed.length,
  });
  const { people, groups, schools, memberships, everyone } = diff;
  return {
    people: count(people),
    groups: count(groups),
    schools: count(schools),
    memberships,
    accountsLost: everyone.lost.length,
  };
}

/** What the last status file remembers. One that is damaged remembers nothing, and stops no sync. */
export function readPastRuns(logFolder: string): Pick<Status, 'lastSuccess' | 'history'> {
  const isTime = (value: unknown): value is string => typeof value === 'string' && !Number.isNaN(Date.parse(value));
  try {
    const { lastSuccess, history } = JSON.parse(readFileSync(join(logFolder, STATUS_FILE), 'utf8')) as Status;
    return {
      lastSuccess: isTime(lastSuccess) ? lastSuccess : null,
      history: history.filter(
        ({ startedAt, people }) => isTime(startedAt) && (people === null || Number.isInteger(people)),
      ),
    };
  } catch {
    return { lastSuccess: null, history: [] };
  }
}
