import type { KeyDefinition } from './definition.ts';
import * as value from './values.ts';

/** How much may change in a night. */
export const GUARD_KEYS = {
  OnGuard: {
    parse: value.oneOf('stop', 'hold'),
    default: 'stop',
    meaning: '`hold`: deliver all that is safe, and send those whom the guard protects as they were last delivered.',
  },
  GraceDays: {
    parse: value.wholeNumber(0, 365),
    default: '0',
    meaning:
      'For so many days, someone who would lose their account through a fault in their record is sent as last delivered.',
  },
  MaxRemovalPercent: {
    parse: value.percent,
    default: '10',
    meaning:
      'The share of everyone, a school, a role or a class that may lose their accounts in a night. Ten people always may.',
  },
  MaxMembershipRemovalPercent: {
    parse: value.percent,
    default: '30',
    meaning: 'The same for class and group memberships, overall.',
  },
  MaxAdditionPercent: {
    parse: value.percent,
    otherwise: 'no limit',
    meaning: 'The same for people added, overall and in each role.',
  },
  SkolonValidationFile: {
    parse: value.listOf(value.path, /\|/),
    meaning:
      'Until there is a delivery, the guard holds the roster against this export from Skolon. Several are separated by `|`.',
  },
} as const satisfies Record<string, KeyDefinition>;
