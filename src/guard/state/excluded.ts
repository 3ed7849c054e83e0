import { digestOf, keysIn, writeKeyFile } from './key-file.ts';

// Those who are excluded but still in Skolon. If such an account is deleted before a delivery has removed it, the
// directory can no longer tell that its owner must not be named or held.

const EXCLUDED = 'excluded.json';

export function readStillExcluded(logFolder: string): Pick<ReadonlySet<string>, 'has'> {
  return keysIn(logFolder, EXCLUDED);
}

export function writeStillExcluded(logFolder: string, sids: readonly string[]): void {
  writeKeyFile(logFolder, EXCLUDED, sids.length ? { version: 1, keys: sids.map(digestOf) } : undefined);
}
