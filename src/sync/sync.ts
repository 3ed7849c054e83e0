import type { Log } from '../base/log.ts';
import type { Config } from '../config/files/load.ts';
import { syncSettings, type SyncSettings } from '../config/settings.ts';
import { fetchRoster } from '../directory/read-roster.ts';
import { diffSnapshots } from '../guard/diff.ts';
import { enforceGuard, guardReasons } from '../guard/rules.ts';
import { type Snapshot, snapshotOf } from '../guard/snapshot.ts';
import { readState, stageState } from '../guard/state/file.ts';
import type { Run } from '../report/run.ts';
import { countRoster } from '../roster/counts.ts';
import { sortProblems } from '../roster/problems.ts';
import { installationWarnings } from './installation.ts';

/** Config, directory, roster, diff and guard, delivery, state. A step that fails throws, and no later one runs. */
export async function sync(config: Config, run: Run, log: Log): Promise<void> {
  const settings = syncSettings(config, log, { mustDeliver: !run.options.dryRun });
  const { transport } = settings;
  for (const warning of installationWarnings(config, settings.log.folder)) log.warn(warning);
  run.destination = transport?.description;

  const { roster, problems } = await run.timed('read', () => fetchRoster(settings, log));
  run.counts = countRoster(roster);
  run.problems = sortProblems([...problems, ...settings.format.problems(roster)]);

  const snapshot = snapshotOf(roster);
  await run.timed('diff', () => holdAgainstLastDelivery(snapshot, settings, run));
  enforceGuard(run.guard, run.options.force);
  for (const { text } of run.guard) log.warn(`Passed with --force: ${text}`);
  if (run.options.dryRun || !transport) return;

  const state = await run.timed('state', () => stageState(settings.log.folder, snapshot, run.startedAt));
  try {
    await run.timed('deliver', () => transport.send(settings.format.payload(roster, new Date()), log));
    run.delivered = true;
    state.commit();
  } finally {
    state.discard();
  }
}

function holdAgainstLastDelivery(snapshot: Snapshot, { log, selection, limits }: SyncSettings, run: Run): void {
  const state = readState(log.folder, run.lastSuccess);
  const roles = selection.people.map(({ role }) => role);
  run.baseline = { kind: state.kind, deliveredAt: state.deliveredAt };
  run.diff = diffSnapshots(state.snapshot, snapshot);
  run.guard = guardReasons(run.diff, state, roles, limits);
}
