import { directoryPath, dnsName } from './addresses.ts';
import type { KeyDefinition } from './definition.ts';
import * as value from './values.ts';

/** The old module's names, as Skolon has published them. */
export const PUBLISHED_KEYS = {
  AD_Username: {
    parse: value.text,
    published: true,
    otherwise: 'the account that runs the task',
    meaning: 'An account that may read the directory: `name`, `DOMAIN\\name`, `name@domain` or a DN.',
  },
  AD_Password: { parse: value.secret, published: true, secret: true, protectable: true, meaning: 'Its password.' },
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
    protectable: true,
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
} as const satisfies Record<string, KeyDefinition>;
