import type { KeyDefinition } from './definition.ts';
import * as value from './values.ts';

/** How much may change in a night. */
export const GUARD_KEYS = {
  MaxRemovalPercent: {
    parse: value.percent,
    default: '10',
    meaning: 'The guard stops a run that removes more of the people than this, overall or in one school.',
  },
  MaxMembershipRemovalPercent: {
    parse: value.percent,
    default: '30',
    meaning: 'The same for class and group memberships, overall.',
  },
} as const satisfies Record<string, KeyDefinition>;
