import parseAddresses from 'nodemailer/lib/addressparser';
import { BadValue, text } from './values.ts';

export interface Mailbox {
  readonly name: string;
  readonly address: string;
}

export interface Recipients {
  readonly mailboxes: readonly Mailbox[];
  /** One bad address must not silence the mail to the others. */
  readonly mistakes: readonly string[];
}

const ADDRESS = /^[\w.!#$%&'*+/=?^{}~-]+@[\p{L}\d_-]+(\.[\p{L}\d_-]+)*$/u;
/** A | as in other settings, or a blank between two bare addresses. */
const OTHER_SEPARATOR = /\||(?<=@[^\s"<>]+) +(?=[^\s"<>(]+@)/g;

export function mailbox(value: string): Mailbox {
  const { mailboxes, mistakes } = recipients(value);
  if (mailboxes[0] && mailboxes.length === 1 && !mistakes.length) return mailboxes[0];
  throw new BadValue(notAnAddress(value));
}

/** As they are typed, or as Outlook copies them. Nothing that could begin another header passes. */
export function recipients(value: string): Recipients {
  // A long list may go over several lines.
  const written = text(value).replace(/([,;|])\s+/g, '$1 ');
  if (/\p{Cc}/u.test(written)) throw new BadValue(notAnAddress(value));
  const found = parseAddresses(written.replace(OTHER_SEPARATOR, ','), { flatten: true });
  const mailboxes = found.filter(({ address }) => ADDRESS.test(address));
  const mistakes = found
    .filter((each) => !mailboxes.includes(each))
    .map(({ address, name }) => notAnAddress(address || name));
  if (mailboxes.length) return { mailboxes, mistakes };
  throw new BadValue(mistakes[0] ?? 'it holds only separators. Type an address, or leave it empty');
}

function notAnAddress(written: string): string {
  return `"${written}" is not an e-mail address. Type it as it@kommun.se`;
}
