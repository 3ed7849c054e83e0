import type { Language } from '../catalogue/phrase.ts';
import type { NetworkSettings } from '../transport/https/settings.ts';
import type { Config } from './files/load.ts';
import type { Mailbox } from './keys/mailboxes.ts';
import { dotnetSender, dotnetServer, type SmtpServer } from './mail-settings.ts';
import { readNetwork } from './network-settings.ts';
import { SettingsReader } from './reader.ts';

/** The lock is held meanwhile, and neither a mail nor a heartbeat is worth a long wait. */
const MAX_WAIT_SECONDS = 20;

export interface MailSettings {
  readonly to: readonly Mailbox[];
  readonly from: Mailbox;
  readonly on: 'failure' | 'problems' | 'always';
  readonly server: SmtpServer;
  readonly network: Pick<NetworkSettings, 'extraCas' | 'timeoutSeconds'>;
}

export interface HeartbeatSettings {
  readonly url: URL;
  readonly network: NetworkSettings;
}

export interface NotifySettings {
  readonly language: Language;
  readonly mail: MailSettings | undefined;
  readonly heartbeat: HeartbeatSettings | undefined;
  /** None of them stops a sync. */
  readonly mistakes: readonly string[];
}

/** Read apart from all other settings, so that a mistake in those can be mailed. */
export function notifySettings(config: Config): NotifySettings {
  const reader = new SettingsReader(config);
  const url = reader.has('HeartbeatUrl') ? reader.get('HeartbeatUrl') : undefined;
  return {
    language: reader.get('Language'),
    mail: readMail(reader),
    heartbeat: url && { url, network: impatientNetwork(config) },
    mistakes: [...reader.mistakes],
  };
}

function readMail(reader: SettingsReader): MailSettings | undefined {
  const [to, on] = [reader.get('NotifyTo'), reader.get('NotifyOn')];
  if (!reader.has('NotifyTo')) return undefined;
  for (const mistake of to?.mistakes ?? []) reader.mistake('NotifyTo', mistake);
  const [server, from] = [readServer(reader), readSender(reader)];
  return to && server && from && { to: to.mailboxes, from, on, server, network: impatientNetwork(reader.config) };
}

function readSender(reader: SettingsReader): Mailbox | undefined {
  if (reader.has('NotifyFrom')) return reader.get('NotifyFrom');
  const sender = dotnetSender(reader);
  if (!sender) reader.missing('NotifyFrom', 'Type the address that the mail comes from, such as adsync@kommun.se.');
  return sender;
}

function readServer(reader: SettingsReader): SmtpServer | undefined {
  // The password in <mailSettings> is for the server there, and goes to no other.
  const server = reader.has('SmtpUrl') ? ownServer(reader) : dotnetServer(reader);
  if (!server && !reader.has('SmtpUrl')) reader.missing('SmtpUrl', 'Type the mail server, as smtp://mail.kommun.se.');
  if (!server?.user) return server;
  const password = reader.has('SmtpPassword') ? reader.get('SmtpPassword') : server.password;
  if (!password && !reader.has('SmtpPassword')) reader.missing('SmtpPassword', "Type the mail account's password.");
  return password ? { ...server, password } : undefined;
}

function ownServer(reader: SettingsReader): SmtpServer | undefined {
  const address = reader.get('SmtpUrl');
  return address && { ...address, password: undefined };
}

/** With a reader of its own, since mistakes in these are the sync's to report. */
function impatientNetwork(config: Config): NetworkSettings {
  const reader = new SettingsReader(config);
  const network = readNetwork(reader, reader.get('CaFile') ?? []);
  return { ...network, timeoutSeconds: Math.min(network.timeoutSeconds, MAX_WAIT_SECONDS) };
}
