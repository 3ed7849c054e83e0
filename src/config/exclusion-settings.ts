import { distance } from 'fastest-levenshtein';
import { fold } from '../base/text.ts';
import type { Exclusion } from '../directory/selection.ts';
import type { RawSetting } from './files/app-settings.ts';
import type { Config } from './files/load.ts';
import { fingerprint, migratedKeys, unknownSettings } from './files/old-keys.ts';
import { foldKey } from './keys/names.ts';
import { SettingsReader } from './reader.ts';

const SETTINGS = ['AD_ExcludeOU', 'AD_ExcludeGroup'] as const;
const MOST_TYPOS = 2;

/** A slip that elsewhere gives a warning would here send those who were to be kept out, so it is a mistake. */
export function readExclusionSettings(
  reader: SettingsReader,
  dnsOf: (setting: Exclusion['setting']) => string[],
): Exclusion[] {
  return SETTINGS.flatMap((setting) => {
    refuseMisspelt(reader, setting);
    refuseReplaced(reader, setting);
    return dnsOf(setting).map((dn) => ({ setting, dn }));
  });
}

function refuseMisspelt(reader: SettingsReader, setting: string): void {
  const bare = (key: string): string => fold(key).replace(/^ad[_.]?|[^a-z]/g, '');
  for (const { key } of unknownSettings(reader.config)) {
    // Include is two letters from Exclude, and means the opposite.
    if (reader.has(key) && !bare(key).startsWith('in') && distance(bare(key), bare(setting)) <= MOST_TYPOS)
      reader.mistake(key, `it is not a setting, so it keeps nobody out. Name it ${setting}, or run "AdSync migrate"`);
  }
}

function refuseReplaced(reader: SettingsReader, setting: string): void {
  const itemsOf = (raw: RawSetting | undefined): string[] =>
    (raw?.value ?? '')
      .split('|')
      .map((item) => fold(item.trim()))
      .filter(Boolean);
  const last = reader.raw(setting);
  for (let earlier = last?.replaced; earlier; earlier = earlier.replaced) {
    if (!isMigrated(reader.config, earlier) && itemsOf(earlier).some((item) => !itemsOf(last).includes(item)))
      reader.mistake(
        setting,
        `it replaces the one on ${earlier.origin}, which then keeps nobody out. Put them all on one line, separated by |`,
      );
  }
}

/** The old config may have our key with a value in another form, which `migrate` has then written anew. */
function isMigrated(config: Config, { key, value }: RawSetting): boolean {
  return migratedKeys(config).some(
    (record) => !record.open && foldKey(record.key) === foldKey(key) && record.fingerprint === fingerprint(value),
  );
}
