import { foldKey } from '../config/keys/names.ts';
import { type Config, withSettings } from '../config/files/load.ts';
import { type LocalSetting, writeLocalConfig } from '../config/files/local-file.ts';
import { changedKeys, fingerprint, type MigratedKey, migratedKeys } from '../config/files/old-keys.ts';
import { connectionSettings } from '../config/settings.ts';
import { withDirectory } from '../directory/connect.ts';
import type { Log } from '../base/log.ts';
import { type Answers, Evidence } from './evidence/lookups.ts';
import { interpret } from './candidates/named/interpret.ts';
import { isNamesake, oldKeysOf, says } from './old/old-key.ts';
import { makePlan, type Plan } from './choose/plan.ts';
import type { Proposal } from './old/proposal.ts';
import { isAlwaysTrue } from './old/shape.ts';

/** One migration of one config: plans it, takes the administrator's answers, and writes the result. */
export class Migration {
  private accepted: Proposal[] = [];
  private readonly irrelevant = new Set<string>();
  private readonly answers: Answers = new Map();
  /** The records of an earlier migration that still hold. */
  private readonly kept: MigratedKey[];
  /** Settings that an earlier migration wrote from a key that has changed since. */
  private readonly stale: string[];

  constructor(private readonly config: Config) {
    const changed = changedKeys(config);
    this.stale = [...new Set(changed.flatMap(({ became }) => became))];
    const holds = ({ key, became, open }: MigratedKey): boolean =>
      !open && !changed.some((other) => other.key === key) && became.every((setting) => !this.stale.includes(setting));
    this.kept = migratedKeys(config).filter(holds);
  }

  /** Connects anew each time, since an answer may take longer than a server waits. */
  async plan(log: Log): Promise<Plan> {
    const usable = new Map([...this.config.settings].filter(([, raw]) => !isNamesake(raw)));
    const { place, connection } = connectionSettings({ ...this.config, settings: usable });
    const migrated = new Set([...this.stale, ...this.kept.flatMap(({ became }) => became)].map(foldKey));
    const current = this.configWith(this.accepted);
    const given = (setting: string): string | undefined => {
      const raw = current.settings.get(foldKey(setting));
      return !raw?.value || isNamesake(raw) || isAlwaysTrue(raw.value) ? undefined : raw.value;
    };
    const interpretation = await withDirectory(connection, log, (searcher) =>
      interpret(oldKeysOf(this.config), given, new Evidence(searcher, place, this.answers)),
    );
    const isByHand = (setting: string): boolean => {
      const key = foldKey(setting);
      return !migrated.has(key) && this.config.settings.get(key) !== this.config.mainSettings.get(key);
    };
    const settled = new Set(this.kept.map(({ key }) => key));
    return makePlan(interpretation, { accepted: this.accepted, irrelevant: this.irrelevant, settled, isByHand }, given);
  }

  accept(proposal: Proposal): void {
    this.accepted = [
      ...this.accepted.filter(({ setting }) => setting !== proposal.setting),
      { ...proposal, doubt: undefined },
    ];
  }

  dismiss(key: string): void {
    this.irrelevant.add(key);
  }

  /** The config as it would be after writing these. */
  configWith(proposals: readonly Proposal[]): Config {
    const stale = new Set(this.stale.map(foldKey));
    const settings = new Map([
      ...this.config.mainSettings,
      ...[...this.config.settings].filter(([key]) => !stale.has(key)),
    ]);
    return withSettings(
      { ...this.config, settings },
      proposals.map(({ setting, value }) => ({ key: setting, value, origin: 'migrate' })),
    );
  }

  write({ proposals, irrelevant, open }: Plan): void {
    const settings: LocalSetting[] = [
      ...this.stale.map((key) => ({ key, value: undefined })),
      ...proposals.map(({ setting, value, sources }) => ({
        key: setting,
        value,
        comment: sources.length ? `from ${sources.map(({ key }) => key).join(', ')}` : 'typed in during migrate',
      })),
    ];
    const records = new Map(this.kept.map((record) => [record.key, record]));
    for (const { setting, sources } of proposals) {
      for (const { key, value } of sources) {
        records.set(key, {
          key,
          became: [...new Set([...(records.get(key)?.became ?? []), setting])],
          fingerprint: fingerprint(value),
        });
      }
    }
    for (const { old } of irrelevant) {
      // A key that is passed over today may be given a meaning tomorrow, unless its name rules that out.
      records.set(old.key, {
        key: old.key,
        became: [],
        fingerprint: says(old, 'secret', 'unrelated') ? undefined : fingerprint(old.value),
      });
    }
    for (const { old } of open.filter(({ blocking }) => blocking))
      records.set(old.key, { became: [], ...records.get(old.key), key: old.key, open: true });
    writeLocalConfig(this.config, settings, [...records.values()]);
  }
}
