import { AdSyncError, Exit } from '../../base/errors.ts';
import type { Server } from './directory.ts';

export class DirectoryError extends AdSyncError {
  constructor(
    message: string,
    remedy: string,
    /** Whether the next server may be tried. Never after a refused bind, since a second try could lock the account. */
    readonly tryNextServer = false,
    /** The server's LDAP result code, if it gave one. */
    readonly resultCode?: number,
  ) {
    super(Exit.directory, message, remedy);
  }
}

/** The server has lost its place in the read, or gone away, so that starting over may help. */
export class Interruption extends DirectoryError {
  constructor(
    message: string,
    remedy: string,
    /** Whether the server needs time to come back. */
    readonly serverAway: boolean,
    resultCode?: number,
  ) {
    super(message, remedy, true, resultCode);
  }
}

/** What AD answers to a paging cookie that it has dropped from its pool. */
const UNAVAILABLE_EXTENSION = 12;
export const NO_SUCH_OBJECT = 32;
const BUSY = 51;
const UNAVAILABLE = 52;

const IF_PROTECTED = 'If it is stored by "AdSync protect", run that again: its copy wins over the config.';
const CHECK_ACCOUNT = `Check AD_Username and AD_Password. ${IF_PROTECTED}`;
const NEW_PASSWORD = `Give the account a new password, and put it in AD_Password. ${IF_PROTECTED}`;

/** AD's reason for result 49 stands after "data" in its diagnostic message. */
const BIND_REASONS: Record<string, readonly [reason: string, remedy: string]> = {
  '525': ['there is no such account', CHECK_ACCOUNT],
  '52e': ['wrong password or user name', CHECK_ACCOUNT],
  '530': ['the account may not log on at this hour', "Widen the account's logon hours."],
  '531': ['the account may not log on from this computer', 'Change "Log On To" for the account.'],
  '532': ['the password has expired', NEW_PASSWORD],
  '533': ['the account is disabled', 'Enable the account.'],
  '701': ['the account has expired', "Move or clear the account's end date."],
  '773': ['the password must be changed first', NEW_PASSWORD],
  '775': ['the account is locked', `Unlock the account. ${CHECK_ACCOUNT}`],
  '80090346': [
    'the server demands channel binding',
    'Use an LDAP:// path with AD_Client = windows, which signs and seals without TLS.',
  ],
};

/** As after a failure in Kerberos, which happens before the directory is asked. */
const NO_REASON = [
  'it gave no reason. It may be a wrong password, an account that is locked, disabled or expired, a clock that is over five minutes off, or a broken trust between this computer and the domain',
  "Check this computer's clock and the account: AD_Username, or without it the one that runs AdSync. The domain controller's Security log has the reason.",
] as const;

export function addressOf(server: Server): string {
  return `${server.host.includes(':') ? `[${server.host}]` : server.host}:${server.port}`;
}

/** The server answered a bind with a result other than success. */
export function bindRefused(server: Server, user: string, code: number, diagnostic: string): DirectoryError {
  const data = /\bdata ([0-9a-f]+)/i.exec(diagnostic)?.[1]?.toLowerCase();
  const refusal = (reason: string, remedy: string): DirectoryError =>
    new DirectoryError(
      `${addressOf(server)} refused the logon as ${user}: ${reason} (${describeResult(code, diagnostic)}).`,
      remedy,
      code === BUSY || code === UNAVAILABLE,
      code,
    );
  if (code === 8 || code === 13) {
    return refusal(
      'signing or TLS is required',
      'On Windows, set AD_Client to windows. Elsewhere use LDAPS:// or StartTLS, with the CA in CaFile.',
    );
  }
  if (code !== 49) return refusal('the bind failed', "Look in the domain controller's Directory Service log.");
  return refusal(...(BIND_REASONS[data ?? ''] ?? NO_REASON));
}

const CHECK_SERVER =
  'Check AD_DirectoryEntryString, the firewall and the server. Several servers can be given, separated by |.';
const NARROW_FILTER = 'Use a narrower OU or a filter on indexed attributes, or raise AD_TimeoutSeconds.';
const CHECK_OU =
  'Check the OU settings: was the OU renamed or moved, and may the account read it? Several OUs are separated by |, not by a semicolon.';

const SEARCH_REASONS: Record<number, readonly [reason: string, remedy: string]> = {
  3: ["the server's time limit was reached", NARROW_FILTER],
  4: ["the server's size limit was reached", 'Check that nothing between here and the directory removes paging.'],
  10: ['it lies in another domain, and referrals are not followed', 'Check the DC= parts of the OU, and AD_Domain.'],
  11: ["one of the server's limits was reached", NARROW_FILTER],
  [UNAVAILABLE_EXTENSION]: [
    'the server lost its place in the search',
    'Many paged searches at once can cause this. Run the sync at another time, or against another domain controller.',
  ],
  18: [
    'the filter has an attribute that AD cannot search by',
    'Take constructed attributes, such as canonicalName, tokenGroups and msDS-User-Account-Control-Computed, out of the filter. To keep people out, use AD_ExcludeOU or AD_ExcludeGroup.',
  ],
  [NO_SUCH_OBJECT]: ['it does not exist', CHECK_OU],
  34: ['the server does not accept the name', CHECK_OU],
  50: ['the account may not read it', 'Give the account read access to the OU.'],
};

/** The server ended a search with a result other than success. */
export function searchRefused(server: Server, base: string, code: number, diagnostic: string): DirectoryError {
  const [reason, remedy] = SEARCH_REASONS[code] ?? [
    'the server reported an error',
    "Run it again. If it stays, look in the domain controller's Directory Service log.",
  ];
  const message = `Could not read ${base} on ${addressOf(server)}: ${reason} (${describeResult(code, diagnostic)}).`;
  if ([UNAVAILABLE_EXTENSION, BUSY, UNAVAILABLE].includes(code))
    return new Interruption(message, remedy, code !== UNAVAILABLE_EXTENSION, code);
  const sameOnEveryServer = [10, 18, NO_SUCH_OBJECT, 34, 50].includes(code);
  return new DirectoryError(message, remedy, !sameOnEveryServer, code);
}

/** No connection, or a broken one. With a remedy of its own, it is a fault that waiting will not mend. */
export function unreachable(server: Server, reason: string, remedy?: string): DirectoryError {
  const message = `The directory at ${addressOf(server)} could not be read: ${reason}.`;
  return remedy ? new DirectoryError(message, remedy, true) : new Interruption(message, CHECK_SERVER, true);
}

/** On the first page, success without the control is a whole result. On a later one it is not. */
export function pagingStopped(server: Server): DirectoryError {
  return unreachable(server, 'it stopped paging in the middle of a search', CHECK_SERVER);
}

export function timedOut(server: Server, seconds: number): DirectoryError {
  return unreachable(server, `timed out, with no answer in ${seconds} s`, `Check the server. ${NARROW_FILTER}`);
}

function describeResult(code: number, diagnostic: string): string {
  const text = diagnostic.replace(/[\p{Cc}\s]+/gu, ' ').trim();
  return `LDAP result ${code}${text && `: ${text.slice(0, 200)}`}`;
}

export function incomplete(message: string): DirectoryError {
  return new DirectoryError(message, 'Run it again: the directory may have changed during the read.', true);
}
