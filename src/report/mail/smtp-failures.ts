import { AdSyncError, codeOf, Exit, messageOf } from '../../base/errors.ts';
import { someOf } from '../../base/text.ts';
import type { SmtpServer } from '../../config/mail-settings.ts';
import { excerpt } from '../../transport/excerpt.ts';

const CHECK_ADDRESS =
  'Check SmtpUrl or <mailSettings>, and the firewall. Ports 25 and 587 take smtp://, and 465 takes smtps://.';
const CHECK_RELAY =
  "Check NotifyFrom and NotifyTo. Let this computer relay through the server, or log on with smtp://user@host and SmtpPassword: AdSync cannot log on with the task's Windows account.";

export class Silence extends Error {
  constructor(seconds: number) {
    super(`timed out, with no answer in ${seconds} s`);
  }
}

export function describeServer({ host, port }: SmtpServer): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function partlyRefused(server: SmtpServer, addresses: readonly string[]): string {
  return `The mail server ${describeServer(server)} refused ${someOf(addresses)}. The others got the mail.`;
}

export function explainMailFailure(error: unknown, server: SmtpServer): AdSyncError {
  const said = excerpt(messageOf(error), spellingsOfPassword(server)).replace(/\.$/, '');
  const [what, remedy] = classify(error, said, server);
  return new AdSyncError(Exit.usage, `The mail server ${describeServer(server)} ${what}.`, remedy);
}

function classify(error: unknown, said: string, { user }: SmtpServer): [what: string, remedy: string] {
  const code = codeOf(error);
  if (error instanceof Silence) return [said, CHECK_ADDRESS];
  if (/^4\d\d/.test(String((error as { responseCode?: number }).responseCode)) && code !== 'ETLS')
    return [`could not take it just now (${said})`, 'If it stays, ask whoever runs the mail server.'];
  if (code === 'EAUTH')
    return [
      `refused the logon as ${user} (${said})`,
      'Check the user name and SmtpPassword, and that the account may use SMTP.',
    ];
  if (code === 'EENVELOPE' || code === 'EMESSAGE') return [`refused the mail (${said})`, CHECK_RELAY];
  // nodemailer puts its own code in place of OpenSSL's.
  if (/certificate|altnames/i.test(said)) {
    return [
      `has a certificate that was not accepted (${said})`,
      "Call the server by the name in its certificate. Put its CA in the computer's certificate store, or point CaFile at it.",
    ];
  }
  if (code === 'ETLS' && said.includes('STARTTLS')) {
    return [
      `does not give TLS${user ? ', so the password was not sent' : ''} (${said})`,
      'Use a port with STARTTLS, often 587, or smtps://. For a relay that needs no logon, leave the user out.',
    ];
  }
  return [`could not be used: ${said}`, CHECK_ADDRESS];
}

/** A server may echo what it was sent, which is the password in base64. */
function spellingsOfPassword({ user, password }: SmtpServer): string[] {
  if (!password) return [];
  return [...[`\0${user}\0${password}`, password].map((text) => Buffer.from(text).toString('base64')), password];
}
