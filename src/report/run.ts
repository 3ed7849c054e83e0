import type { AdSyncError } from '../base/errors.ts';
import type { RosterCounts } from '../roster/counts.ts';
import type { Problem } from '../roster/problems.ts';
import type { Diff } from '../guard/diff.ts';
import type { GuardReason } from '../guard/rules.ts';
import type { State } from '../guard/state/file.ts';

export interface SyncOptions {
  readonly dryRun: boolean;
  readonly force: boolean;
}

/** What a run has found. It is filled in step by step, so that a run that fails can still be reported. */
export class Run {
  readonly startedAt = new Date().toISOString();
  /** Seconds, by phase. */
  readonly phases: Record<string, number> = {};
  destination?: string;
  counts?: RosterCounts;
  problems: readonly Problem[] = [];
  baseline?: Pick<State, 'kind' | 'deliveredAt'>;
  diff?: Diff;
  guard: readonly GuardReason[] = [];
  delivered = false;
  error?: AdSyncError;

  constructor(
    readonly options: SyncOptions,
    /** When a roster was last delivered, before this run. */
    readonly lastSuccess: string | null,
    readonly warnings: readonly string[],
  ) {}

  async timed<T>(phase: string, work: () => T | Promise<T>): Promise<T> {
    const start = performance.now();
    try {
      return await work();
    } finally {
      this.phases[phase] = Math.round(performance.now() - start) / 1000;
    }
  }
}
