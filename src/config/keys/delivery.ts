import { destination, proxyUrl, secureUrl } from './addresses.ts';
import type { KeyDefinition } from './definition.ts';
import * as value from './values.ts';

/** Where the roster goes, and how. */
export const DELIVERY_KEYS = {
  SkolonUploadUrl: {
    parse: destination,
    otherwise: 'required to sync',
    meaning: 'The `https://` address that Skolon gives you, or a file path if your own job carries the file.',
  },
  SkolonTokenUrl: {
    parse: secureUrl,
    default: 'https://idp.skolon.com/oauth/access_token',
    meaning: "Where the OAuth2 token is fetched. The default is seen in public clients of Skolon's partners.",
  },
  SkolonUploadMethod: { parse: value.oneOf('POST', 'PUT'), default: 'POST', meaning: '`POST` or `PUT`.' },
  SkolonUploadGzip: { parse: value.yesOrNo, default: 'false', meaning: 'Compress the HTTPS upload.' },
  SkolonTimeoutSeconds: {
    parse: value.wholeNumber(1, 3600),
    default: '120',
    meaning: 'The longest silence from the token or upload address.',
  },
  ProxyUrl: {
    parse: proxyUrl,
    secret: true,
    otherwise: "`<defaultProxy>` in the config, then `HTTPS_PROXY` and `NO_PROXY`, then Windows' setting",
    meaning: '`http://[user:password@]host:port`.',
  },
  ImsDialect: {
    parse: value.oneOf('tieto', 'standard'),
    default: 'tieto',
    meaning:
      "The codes in memberships: `tieto`, or `standard` for IMS Enterprise 1.1's own. See [Skolon](skolon.md#dialects).",
  },
  'Ims.School': imsWord("A school's `grouptype/typevalue`."),
  'Ims.Class': imsWord("A class's."),
  'Ims.Group': imsWord("A teaching group's."),
  'Ims.Student': imsWord("A pupil's `roletype` as a member."),
  'Ims.Teacher': imsWord("A teacher's."),
  'Ims.Source': imsWord('Every `sourcedid/source`. An importer may take a changed source for other people.'),
  'Ims.Namespace': imsWord("The root's `xmlns`."),
} as const satisfies Record<string, KeyDefinition>;

function imsWord(meaning: string): KeyDefinition<string> {
  return { parse: value.text, otherwise: "the dialect's", meaning };
}
