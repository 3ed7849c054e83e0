import { CONNECTION_KEYS } from './connection.ts';
import type { KeyDefinition } from './definition.ts';
import { DELIVERY_KEYS } from './delivery.ts';
import { GUARD_KEYS } from './guard.ts';
import { NOTIFY_KEYS } from './notify.ts';
import { PUBLISHED_KEYS } from './published.ts';
import { ROSTER_KEYS } from './roster.ts';

/** Every setting. Parsing, the hints for unknown keys and docs/settings.md all come from here. */
export const KEYS = {
  ...PUBLISHED_KEYS,
  ...ROSTER_KEYS,
  ...CONNECTION_KEYS,
  ...DELIVERY_KEYS,
  ...GUARD_KEYS,
  ...NOTIFY_KEYS,
} as const satisfies Record<string, KeyDefinition>;

export type Key = keyof typeof KEYS;
