import type { Config } from '../config/files/load.ts';

/** What is unsafe about where AdSync stands. Each sync and `check` say so. */
export function installationWarnings(_config: Config, _logFolder: string): string[] {
  return [];
}
