import { createHash } from 'node:crypto';
import { tally } from '../../base/collections.ts';
import { foldKey, isKnownKey, nearestKey } from '../keys/names.ts';
import { originOf, type RawSetting } from './app-settings.ts';
import type { Config } from './load.ts';
import { LOCAL_CONFIG } from './locate.ts';
import { attributeOf, childrenNamed, type Element } from './xml.ts';

/** The section of AdSync.local.config where `migrate` notes the old keys that it has dealt with. */
export const MIGRATION_SECTION = 'migratedKeys';

/** The record there that stands for the validation file: what was proved with it, and whether anything is in doubt. */
export const PROOF_RECORD = '(validation file)';

const DOTNET_SECTIONS =
  /^(appSettings|configSections|configProtectedData|startup|runtime|connectionStrings|system\..*|location|log4net|nlog|entityFramework|assemblyBinding|uri)$/i;

/** A value in a section of the old module's own. Its key is the way there, such as schools/school[SK1]/name. */
export interface SectionValue extends RawSetting {
  /** The elements from the section down to the one that holds the value, and then any attribute. */
  readonly steps: readonly { readonly name: string; readonly element?: Element }[];
}

export function customSectionValues({ mainRoot }: Config): SectionValue[] {
  const values: SectionValue[] = [];
  const walk = (siblings: readonly Element[], path: string, above: SectionValue['steps']): void => {
    const places = new Map<string, number>();
    for (const element of siblings) {
      tally(places, element.name);
      const label = labelOf(element);
      const isUnique = label && siblings.filter((other) => labelOf(other) === label).length === 1;
      const key = path ? `${path}/${element.name}[${isUnique ? label : places.get(element.name)}]` : element.name;
      const steps = [...above, { name: element.name, element }];
      const origin = originOf(element);
      for (const { name, value } of element.attributes.values()) {
        if (!name.startsWith('xmlns'))
          values.push({ key: `${key}/${name}`, value, origin, steps: [...steps, { name }] });
      }
      if (element.text) values.push({ key, value: element.text, origin, steps });
      walk(element.children, key, steps);
    }
  };
  const isSettingsFile = DOTNET_SECTIONS.test(mainRoot.name);
  walk(isSettingsFile ? [] : mainRoot.children.filter(({ name }) => !DOTNET_SECTIONS.test(name)), '', []);
  return values;
}

/** Better than a place in the list, which moves when a line is added above. */
function labelOf(element: Element): string | undefined {
  return (
    attributeOf(element, 'id') ??
    (element.attributes.has('value') || element.children.length
      ? (attributeOf(element, 'key') ?? attributeOf(element, 'name'))
      : undefined)
  );
}

/** Enough to notice a change, without a second copy of the value. */
export function fingerprint(value: string): string {
  return createHash('sha256').update(value.trim()).digest('hex').slice(0, 12);
}

export interface MigratedKey {
  readonly key: string;
  /** Our settings that came from it. None means that it was judged irrelevant, or is open. */
  readonly became: readonly string[];
  readonly fingerprint?: string;
  /** It may decide who is sent, and has no place yet. */
  readonly open?: boolean;
}

export function migratedKeys({ localRoot }: Config): MigratedKey[] {
  return childrenNamed(localRoot, MIGRATION_SECTION)
    .flatMap((section) => section.children)
    .map((element) => ({
      key: attributeOf(element, 'name') ?? '',
      became: attributeOf(element, 'became')?.split('|') ?? [],
      fingerprint: attributeOf(element, 'fingerprint'),
      open: attributeOf(element, 'open') === 'true',
    }));
}

/** The inverse of `migratedKeys`, for one. */
export function migratedKeyAttributes({
  key,
  became,
  fingerprint,
  open,
}: MigratedKey): Record<string, string | undefined> {
  return { name: key, became: became.join('|') || undefined, fingerprint, open: open ? 'true' : undefined };
}

function oldValues(config: Config): Map<string, string> {
  return new Map(
    [...config.mainSettings.values(), ...customSectionValues(config)].map(({ key, value }) => [foldKey(key), value]),
  );
}

/** Keys whose value in the old config is no longer the one that was migrated. */
export function changedKeys(config: Config): MigratedKey[] {
  const now = oldValues(config);
  return migratedKeys(config).filter(
    (record) => record.fingerprint && record.fingerprint !== fingerprint(now.get(foldKey(record.key)) ?? ''),
  );
}

/** What `migrate` left open and that must be settled before any sync, each as a mistake. */
export function unsettled(config: Config): string[] {
  const byHand = `take open="true" off its line under <${MIGRATION_SECTION}> in ${LOCAL_CONFIG}`;
  return openKeys(config).map(({ key }) =>
    key === PROOF_RECORD
      ? `migrate could not prove the settings against Skolon's validation file, and has questions that are not answered. If you have settled them yourself, find ${PROOF_RECORD} and ${byHand}.`
      : `${key} in the old config may decide who is sent, and migrate left it open. If you have placed it yourself, ${byHand}.`,
  );
}

/** Keys that `migrate` left open, and that the old config still has. */
function openKeys(config: Config): MigratedKey[] {
  const now = oldValues(config);
  return migratedKeys(config).filter(({ key, open }) => open && (key === PROOF_RECORD || now.get(foldKey(key))));
}

/** Settings that are not ours, and that `migrate` has not dealt with. */
export function unknownSettings(config: Config): RawSetting[] {
  const dealtWith = new Set(migratedKeys(config).map(({ key }) => foldKey(key)));
  return [...config.settings.values()].filter(({ key }) => !isKnownKey(key) && !dealtWith.has(foldKey(key)));
}

const MAX_NAMED_UNKNOWN = 100;

export function oldKeyWarnings(config: Config): string[] {
  const unknown = unknownSettings(config);
  const warnings = unknown.slice(0, MAX_NAMED_UNKNOWN).map(({ key, origin }) => {
    const meant = nearestKey(key);
    return `Unknown setting ${key} (${origin}) is not used.${meant ? ` The nearest known is ${meant}.` : ''}`;
  });
  if (unknown.length > MAX_NAMED_UNKNOWN)
    warnings.push(`${unknown.length - MAX_NAMED_UNKNOWN} more settings are unknown.`);

  for (const { key, became } of changedKeys(config)) {
    const effect = became.length ? `${became.join(' and ')} still has the earlier value` : 'it is still passed over';
    warnings.push(
      `${key} has changed in the old config since it was migrated, but ${effect}. Run "AdSync migrate" again.`,
    );
  }
  return warnings;
}
