import { AdSyncError, Exit } from '../../base/errors.ts';
import { isSid } from '../../base/sid.ts';
import { type Account, findAccount } from '../security/accounts.ts';
import { Sid } from '../security/sids.ts';

export interface TaskAccount {
  readonly name: string;
  /** Undefined where Windows does not know the account, or cannot be asked. */
  readonly sid: string | undefined;
  /** One of Windows' own; a gMSA, whose password the computer fetches from the domain; or one with a password. */
  readonly kind: 'service' | 'managed' | 'password';
}

/** Windows' own accounts, and their English and Swedish names for where Windows cannot be asked. */
const SERVICES = [
  { sid: Sid.system, name: 'SYSTEM', names: /^(local ?)?system$/i },
  { sid: Sid.localService, name: 'LOCAL SERVICE', names: /^(local ?service|lokal tjänst)$/i },
  { sid: Sid.networkService, name: 'NETWORK SERVICE', names: /^(network ?service|nätverkstjänst)$/i },
];
const OWN_DOMAIN = /^NT (AUTHORITY|instans)\\/i;

/** SYSTEM, unless another is named. It reads the directory as the computer's account. */
export function taskAccount(typed: string = Sid.system): TaskAccount {
  const known = askWindows(typed);
  const sid = known?.sid ?? (isSid(typed) ? typed.toUpperCase() : undefined);
  const service = SERVICES.find((each) => (sid ? each.sid === sid : each.names.test(typed.replace(OWN_DOMAIN, ''))));
  if (service) return { name: service.name, sid: service.sid, kind: 'service' };
  if (known?.isGroup)
    throw new AdSyncError(
      Exit.usage,
      `${known.name} is a group.`,
      'Give --user an account, or leave it out for SYSTEM.',
    );
  const name = known?.name ?? typed;
  return { name, sid, kind: name.endsWith('$') ? 'managed' : 'password' };
}

function askWindows(name: string): Account | undefined {
  try {
    return process.platform === 'win32' ? findAccount(name) : undefined;
  } catch {
    // A task can be registered where the add-on does not load.
    return undefined;
  }
}

/** Permissions are given to a SID. */
export function sidOf({ name, sid }: TaskAccount): string {
  if (sid) return sid;
  // Asked again, so that an add-on that does not load is what is reported.
  findAccount(name);
  throw new AdSyncError(
    Exit.usage,
    `Windows knows no account named ${name}.`,
    'Type --user as DOMAIN\\name. A gMSA ends in $.',
  );
}
