import type { KeyDefinition } from '../config/keys/definition.ts';
import { KEYS } from '../config/keys/keys.ts';
import { isSftp } from '../config/keys/upload.ts';
import type { SettingsReader } from '../config/reader.ts';
import { isLocked } from '../transport/sftp/keys/key-file.ts';
import { isProtected } from '../windows/dpapi.ts';

/** The secrets that the config needs or holds. One with no rule of its own is optional, and counts when it is set. */
export function secretsToProtect(reader: SettingsReader): string[] {
  return Object.entries<KeyDefinition>(KEYS)
    .filter(([key, { protectable }]) => protectable && isWanted(key, reader))
    .map(([key]) => key);
}

function isWanted(key: string, reader: SettingsReader): boolean {
  const bySftp = isSftp(reader.get('SkolonUploadUrl'));
  switch (key) {
    case 'AD_Password':
      // With no AD_Username the task's own account is used, and there is no password.
      return reader.has('AD_Username');
    case 'SkolonClientSecret':
      // Left over from the old module it is still a secret, but nothing to ask for.
      return !bySftp || (reader.has(key) && !isProtected(reader.raw(key)?.value ?? ''));
    case 'SkolonUploadPassword':
      return reader.has(key) || (bySftp && needsSftpPassword(reader));
    case 'SmtpPassword':
      // A user in the address means a logon.
      return reader.has(key) || Boolean(reader.raw('SmtpUrl')?.value.includes('@'));
    default:
      return reader.has(key);
  }
}

function needsSftpPassword(reader: SettingsReader): boolean {
  const keyFile = reader.get('SkolonUploadKeyFile');
  return keyFile ? isLocked(keyFile) : !reader.has('SkolonUploadKeyFile');
}
