import { destination, directoryPath, dnsName, proxyUrl, secureUrl, subtree } from './addresses.ts';
import * as value from './values.ts';

export interface KeyDefinition<T = unknown> {
  readonly parse: value.Parse<T>;
  readonly meaning: string;
  /** Read like any value. */
  readonly default?: string;
  /** In words, where there is no one value. */
  readonly otherwise?: string;
  /** One of the eleven that Skolon has published. All other names are ours. */
  readonly published?: true;
  readonly secret?: true;
}

const subtrees = value.listOf(subtree, /\|/);
const attribute = value.attributeName;

/** These also exist per role, such as AD_TeacherSchoolAttribute. An empty one is neither read nor sent. */
export const ATTRIBUTE_KEYS = {
  AD_SchoolAttribute: { parse: attribute, otherwise: 'required', meaning: "The person's school ids." },
  AD_EmailAttribute: {
    parse: value.listOf(attribute, /[,;]/),
    default: 'mail',
    meaning: 'E-mail. Of several, separated by commas, the first that has a value.',
  },
  AD_ClassAttribute: { parse: attribute, meaning: 'Model 1: classes, as `<school id>-<name>`.' },
  AD_GroupAttribute: { parse: attribute, meaning: 'Model 1: teaching groups, as `<school id>-<name>`.' },
  AD_GradeAttribute: { parse: attribute, meaning: "A pupil's year: 0 to 14, F or V." },
  AD_HomePhoneAttribute: { parse: attribute, default: 'homePhone', meaning: 'Home phone.' },
  AD_MobileAttribute: { parse: attribute, default: 'mobile', meaning: 'Mobile phone.' },
  AD_AddressAttribute: { parse: attribute, default: 'postalAddress', meaning: 'Street address.' },
  AD_PostalCodeAttribute: { parse: attribute, default: 'postalCode', meaning: 'Postal code.' },
  AD_CityAttribute: { parse: attribute, default: 'l', meaning: 'Town.' },
} as const satisfies Record<string, KeyDefinition>;

/** Every setting. Parsing, the hints for unknown keys and docs/settings.md all come from here. */
export const KEYS = {
  AD_Username: {
    parse: value.text,
    published: true,
    otherwise: 'the account that runs the task',
    meaning: 'An account that may read the directory: `name`, `DOMAIN\\name`, `name@domain` or a DN.',
  },
  AD_Password: { parse: value.secret, published: true, secret: true, meaning: 'Its password.' },
  AD_Domain: {
    parse: dnsName,
    published: true,
    otherwise: 'from a full DN in the settings',
    meaning: 'The domain without its last part, such as `kommun` or `ad.kommun`.',
  },
  AD_TopDomain: { parse: dnsName, published: true, meaning: 'The last part, such as `se`.' },
  AD_DirectoryEntryString: {
    parse: value.listOf(directoryPath, /\|/),
    published: true,
    otherwise: 'the domain',
    meaning:
      'The server: `LDAP://host[:port]/[DN]`, `LDAP://DN`, `LDAPS://…`, `GC://…` or a host name. Several, separated by `|`, are tried in turn.',
  },
  SkolonClientId: {
    parse: value.text,
    published: true,
    otherwise: 'required to upload',
    meaning: 'The OAuth2 client id from Skolon.',
  },
  SkolonClientSecret: {
    parse: value.secret,
    published: true,
    secret: true,
    otherwise: 'required to upload',
    meaning: 'Its secret.',
  },
  LogFolderPath: {
    parse: value.path,
    published: true,
    default: 'log',
    meaning: 'The folder for logs, reports and `state`. If you change it, move `state` along.',
  },
  LogFileNamePrefix: {
    parse: value.fileNamePart,
    published: true,
    default: 'AdSync',
    meaning: 'Logs are named `<prefix>_<yyyy-MM-dd>.log`.',
  },
  LogFileAge: {
    parse: value.wholeNumber(0, 1200),
    published: true,
    default: '1',
    meaning: 'Months to keep logs. 0 keeps them all.',
  },
  SkolonADSyncDatabase_ConnString: {
    parse: value.exact,
    published: true,
    secret: true,
    meaning: "The old module's Access database. Ignored.",
  },

  AD_StudentOU: {
    parse: subtrees,
    otherwise: 'this or AD_TeacherOU is required',
    meaning:
      'Where pupils are: DNs or ADSI paths, separated by `|`. A DN without `DC=` is relative to the DN in AD_DirectoryEntryString, else to the domain.',
  },
  AD_TeacherOU: { parse: subtrees, meaning: 'Where teachers are. It may be the same OU.' },
  AD_StudentFilter: {
    parse: value.filter,
    otherwise: 'every user',
    meaning: 'Which users there are pupils: an LDAP filter, or `attribute=value`.',
  },
  AD_TeacherFilter: { parse: value.filter, otherwise: 'every user', meaning: 'Which users there are teachers.' },
  ...ATTRIBUTE_KEYS,
  AD_SchoolSeparator: {
    parse: value.separator,
    default: ',',
    meaning: 'Between school ids. The attribute may also be multi-valued.',
  },
  AD_GroupSeparator: {
    parse: value.separator,
    default: ',',
    meaning: 'Between classes, and between groups. These may also be multi-valued.',
  },
  GroupModel: {
    parse: value.oneOf('1', '2'),
    otherwise: '2 if a school has group settings, else 1',
    meaning: '1: groups from user attributes. 2: from group objects.',
  },
  Schools: {
    parse: value.listOf(value.text, /[,;\n]/),
    otherwise: 'all that are seen',
    meaning: 'School ids, separated by commas. Others are left out and reported.',
  },
  GroupNameRegex: { parse: value.exact, meaning: "Model 2: a .NET pattern to find in a group's `cn`." },
  GroupNameReplace: { parse: value.exact, meaning: 'What replaces each match.' },
  FallbackGroupName: {
    parse: value.text,
    meaning: 'A teaching group per school for people with no class or group, so that Skolon imports them.',
  },
  AD_SkipDisabled: { parse: value.yesOrNo, default: 'false', meaning: 'Leave out disabled accounts.' },
  AD_NestedGroups: {
    parse: value.yesOrNo,
    default: 'false',
    meaning: 'Model 2: count the members of groups within groups.',
  },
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

/** Written School.<id>.<key>. */
export const SCHOOL_KEYS = {
  Name: { parse: value.text, otherwise: 'the id', meaning: "The school's name." },
  ClassOU: {
    parse: subtrees,
    otherwise: 'the domain, if there is a filter',
    meaning: "Model 2: where the school's classes are.",
  },
  ClassFilter: { parse: value.filter, otherwise: 'every group in the OU', meaning: 'Which groups there are classes.' },
  GroupOU: {
    parse: subtrees,
    otherwise: 'the domain, if there is a filter',
    meaning: "Model 2: where the school's teaching groups are.",
  },
  GroupFilter: {
    parse: value.filter,
    otherwise: 'every group in the OU',
    meaning: 'Which groups there are teaching groups.',
  },
  NameRegex: { parse: value.exact, otherwise: 'GroupNameRegex', meaning: "The school's own pattern." },
  NameReplace: { parse: value.exact, otherwise: 'GroupNameReplace', meaning: "The school's own replacement." },
} as const satisfies Record<string, KeyDefinition>;

export type Key = keyof typeof KEYS;
export type AttributeKey = keyof typeof ATTRIBUTE_KEYS;
export type SchoolKey = keyof typeof SCHOOL_KEYS;
