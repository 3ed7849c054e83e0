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

export const NO_SUCH_OBJECT = 32;
const BUSY = 51;
const UNAVAILABLE = 52;

const CHECK_ACCOUNT = 'Check AD_Username and AD_Password.';
const NEW_PASSWORD = 'Give the account a new password, and put it in AD_Password.';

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
  return refusal(...(BIND_REASONS[data ?? '52e'] ?? ['the credentials were not accepted', CHECK_ACCOUNT]));
}

const NARROW_FILTER = 'Use a narrower OU or a filter on indexed attributes, or raise AD_TimeoutSeconds.';
const CHECK_OU = 'Check the OU settings: was the OU renamed or moved, and may the account read it?';

const SEARCH_REASONS: Record<number, readonly [reason: string, remedy: string]> = {
  3: ["the server's time limit was reached", NARROW_FILTER],
  4: ["the server's size limit was reached", 'Check that nothing between here and the directory removes paging.'],
  10: ['it lies in another domain, and referrals are not followed', 'Check the DC= parts of the OU, and AD_Domain.'],
  11: ["one of the server's limits was reached", NARROW_FILTER],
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
  const sameOnEveryServer = [10, NO_SUCH_OBJECT, 34, 50].includes(code);
  return new DirectoryError(
    `Could not read ${base} on ${addressOf(server)}: ${reason} (${describeResult(code, diagnostic)}).`,
    remedy,
    !sameOnEveryServer,
    code,
  );
}

/** No connection, a broken one, or no answer in time. */
export function unreachable(server: Server, reason: string, remedy?: string): DirectoryError {
  return new DirectoryError(
    `The directory at ${addressOf(server)} could not be read: ${reason}.`,
    remedy ??
      'Check AD_DirectoryEntryString, the firewall and the server. Several servers can be given, separated by |.',
    true,
  );
}

/** On the first page, success without the control is a whole result. On a later one it is not. */
export function pagingStopped(server: Server): DirectoryError {
  return unreachable(server, 'it stopped paging in the middle of a search');
}

export function timedOut(server: Server, seconds: number): DirectoryError {
  return unreachable(server, `timed out, with no answer in ${seconds} s`, `Check the server. ${NARROW_FILTER}`);
}

function describeResult(code: number, diagnostic: string): string {
  const text = diagnostic.replace(/[\p{Cc}\s]+/gu, ' ').trim();
  return `LDAP result ${code}${text && `: ${text.slice(0, 200)}`}`;
}
