import type { KeyDefinition } from './definition.ts';
import * as value from './values.ts';

/** How the directory is reached. */
export const CONNECTION_KEYS = {
  AD_Client: {
    parse: value.oneOf('windows', 'portable'),
    otherwise: '`windows` on Windows, else `portable`',
    meaning: '`windows` signs and seals, and needs no certificate. `portable` needs LDAPS or StartTLS.',
  },
  AD_AllowPlaintext: {
    parse: value.yesOrNo,
    default: 'false',
    meaning: 'Let the portable client bind without TLS when StartTLS fails. Warns on every run.',
  },
  AD_TimeoutSeconds: {
    parse: value.wholeNumber(1, 3600),
    default: '120',
    meaning: 'The longest wait for one answer from the directory.',
  },
  CaFile: {
    parse: value.certificates,
    meaning: "Your own CA (.cer or .pem), trusted as well as the system's, for HTTPS and the portable client.",
  },
} as const satisfies Record<string, KeyDefinition>;
