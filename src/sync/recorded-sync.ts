import { join } from 'node:path';
import { asAdSyncError, unwritableLogFolder } from '../base/errors.ts';
import { writeAtomically } from '../base/files.ts';
import type { Log } from '../base/log.ts';
import { excludedInSkolon } from '../catalogue/summary.ts';
import type { Config } from '../config/files/load.ts';
import { earlyLogSettings } from '../config/settings.ts';
import { LogFile } from '../report/log-file.ts';
import { reportHtml } from '../report/page/html.ts';
import { Run, type SyncOptions } from '../report/run.ts';
import { readPastRuns, REPORT_FILE, type Status, STATUS_FILE, statusOf } from '../report/status.ts';
import { fullAccount } from '../report/summary.ts';
import { takeLock } from './lock.ts';
import { sync } from './sync.ts';

export interface RecordedRun {
  readonly run: Run;
  readonly status: Status;
  readonly logFolder: string;
}

/**
 * A sync under the lock, with its log, last-run.json and last-run.html. Once the lock is held a failure is recorded
 * and returned, not thrown.
 */
export async function recordedSync(config: Config, options: SyncOptions, terminal: Log): Promise<RecordedRun> {
  const settings = earlyLogSettings(config, terminal);
  const { folder } = settings;
  const log = new LogFile(settings, terminal);
  log.detail(
    `AdSync ${ADSYNC_VERSION}, ${options.dryRun ? 'dry run' : 'sync'}${options.force ? ' with --force' : ''}, config ${config.path}`,
  );
  const release = await takeLock(folder).catch((error: unknown) => {
    log.failure(asAdSyncError(error));
    throw error;
  });

  const past = readPastRuns(folder);
  const run = new Run(options, past, log.warnings);
  // The first failure is the cause. Each later step is still tried, so that as much as possible is recorded.
  const attempt = async (step: () => unknown): Promise<void> => {
    try {
      await step();
    } catch (error) {
      const failure = asAdSyncError(error);
      if (run.error) terminal.warn(failure.message);
      else run.error = failure;
      log.failure(failure);
    }
  };
  const status = (): Status => statusOf(run, past.history, log.path);

  await attempt(() => Promise.race([sync(config, run, log), strayException()]));
  if (run.excludedInSkolon) await attempt(() => log.warn(excludedInSkolon(run.excludedInSkolon).en));
  await attempt(() => log.purge());
  await attempt(() =>
    run.timed('report', () => {
      log.lines(fullAccount(run, status()));
      write(join(folder, REPORT_FILE), reportHtml(run, status()));
    }),
  );
  const recorded = status();
  await attempt(() => write(join(folder, STATUS_FILE), `${JSON.stringify(recorded, null, 2)}\n`));
  release();
  return { run, status: run.error && !recorded.error ? status() : recorded, logFolder: folder };
}

/** What a library throws outside our calls would otherwise end the process with nothing recorded. */
function strayException(): Promise<never> {
  return new Promise((_, reject) => process.once('uncaughtException', reject));
}

function write(path: string, text: string): void {
  try {
    writeAtomically(path, [text]);
  } catch (error) {
    throw unwritableLogFolder(path, error);
  }
}
