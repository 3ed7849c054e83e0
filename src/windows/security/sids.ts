// Accounts are known by SID, since their names follow the language of Windows.

export const Sid = {
  everyone: 'S-1-1-0',
  ownerRights: 'S-1-3-4',
  system: 'S-1-5-18',
  localService: 'S-1-5-19',
  networkService: 'S-1-5-20',
  administrators: 'S-1-5-32-544',
} as const;

const TRUSTED_INSTALLER = 'S-1-5-80-956008885-3418522649-1831038044-1853292631-2271478464';

/** Windows itself, the built-in Administrator, and the groups Administrators, Domain Admins and Enterprise Admins. */
export function isAdministrative(sid: string): boolean {
  return [Sid.system, Sid.administrators, TRUSTED_INSTALLER].includes(sid) || /^S-1-5-21-.+-(500|512|519)$/.test(sid);
}

/**
 * The groups that one is in just by logging on: Everyone, Local, Console Logon, Network, Interactive, Anonymous,
 * Authenticated Users, Remote Interactive, This Organization, Users, Guests, Domain Users and Domain Guests.
 */
export function isEverybody(sid: string): boolean {
  return /^S-1-(1-0|2-[01]|5-(2|4|7|11|14|15|32-54[56]|21-.+-51[34]))$/.test(sid);
}

/** CREATOR OWNER and its kind stand for someone else, and an app package has no right that its user lacks. */
export function isNobody(sid: string): boolean {
  return /^S-1-(3|15)-/.test(sid);
}
