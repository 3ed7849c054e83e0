import { trimInvisible } from '../base/text.ts';
import type { RawSetting } from './files/app-settings.ts';
import type { Config } from './files/load.ts';
import type { KeyDefinition } from './keys/definition.ts';
import { type Key, KEYS } from './keys/keys.ts';
import { foldKey, schoolKey } from './keys/names.ts';
import { SCHOOL_KEYS, type SchoolKey } from './keys/roster.ts';
import { BadValue, separator } from './keys/values.ts';

type ValueOf<D> = D extends KeyDefinition<infer T> ? (D extends { default: string } ? T : T | undefined) : never;

/** Reads typed values and collects the mistakes, so that all are shown at once. */
export class SettingsReader {
  readonly mistakes = new Set<string>();
  readonly warnings = new Set<string>();
  /** Whether a required setting is absent, which in an old config means that it has another name. */
  incomplete = false;

  constructor(readonly config: Config) {}

  /** An absent, empty or bad value gives the default. */
  get<K extends Key>(key: K): ValueOf<(typeof KEYS)[K]> {
    const definition: KeyDefinition = KEYS[key];
    const fallback = (): unknown => definition.default && definition.parse(definition.default, this.config.folder);
    return (this.read(key, definition) ?? fallback()) as ValueOf<(typeof KEYS)[K]>;
  }

  forSchool<K extends SchoolKey>(id: string, key: K): ValueOf<(typeof SCHOOL_KEYS)[K]> {
    return this.read<unknown>(schoolKey(id, key), SCHOOL_KEYS[key]) as ValueOf<(typeof SCHOOL_KEYS)[K]>;
  }

  read<T>(key: string, { parse, secret }: KeyDefinition<T>): T | undefined {
    const value = this.raw(key)?.value;
    const blanksCount = secret || parse === separator;
    if (!value || (!blanksCount && !this.has(key))) return undefined;
    try {
      return parse(value, this.config.folder);
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      this.mistake(key, error.message);
      return undefined;
    }
  }

  raw(key: string): RawSetting | undefined {
    return this.config.settings.get(foldKey(key));
  }

  /** Whether it has a value, good or bad. */
  has(key: string): boolean {
    return Boolean(trimInvisible(this.raw(key)?.value ?? ''));
  }

  mistake(key: string, message: string): void {
    const origin = this.raw(key)?.origin;
    this.mistakes.add(`${key}${origin ? ` (${origin})` : ''}: ${message}.`);
  }

  missing(key: string, whatToType: string): void {
    this.incomplete = true;
    this.mistakes.add(`${key} is missing. ${whatToType}`);
  }
}
