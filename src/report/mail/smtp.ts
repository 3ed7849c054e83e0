import { once } from 'node:events';
import { connect } from 'node:net';
import MailComposer from 'nodemailer/lib/mail-composer';
import SMTPConnection from 'nodemailer/lib/smtp-connection';
import type { MailSettings } from '../../config/notify-settings.ts';
import { trustedContext } from '../../transport/trust.ts';
import type { Message } from './letter.ts';
import { explainMailFailure, partlyRefused, Silence } from './smtp-failures.ts';

/** Connects and logs on, and sends nothing. Says what the server offered. */
export function tryMailServer(settings: MailSettings): Promise<{ secure: boolean; allowsAuth: boolean }> {
  return withSession(settings, ({ secure, allowsAuth }) => Promise.resolve({ secure, allowsAuth }));
}

/** Throws unless it reached someone. If some recipients were refused, that is the result. */
export async function sendMail(settings: MailSettings, message: Message): Promise<string | undefined> {
  const { from, to } = settings;
  // RFC 3834: nobody's out-of-office reply answers it.
  const headers = { 'Auto-Submitted': 'auto-generated' };
  const mail = new MailComposer({ ...message, from, to: [...to], headers }).compile();
  const bytes = await mail.build();
  const { rejected } = await withSession(
    settings,
    (connection) =>
      new Promise<{ rejected: string[] }>((resolve, reject) =>
        connection.send(mail.getEnvelope(), bytes, (error, info) => (error ? reject(error) : resolve(info))),
      ),
  );
  return rejected.length ? partlyRefused(settings.server, rejected) : undefined;
}

/** Each of the four steps has a deadline, so that neither a silent server nor a dripping one holds the run. */
async function withSession<T>(settings: MailSettings, work: (connection: SMTPConnection) => Promise<T>): Promise<T> {
  const { host, port, user, password } = settings.server;
  // Our own socket, since nodemailer's would ask DNS before the hosts file, and could not be cut.
  const socket = connect(port, host).on('error', () => undefined);
  const connection = new SMTPConnection({ ...optionsFor(settings), connection: socket });
  const broken = new Promise<never>((_, reject) => connection.on('error', reject));
  const step = <R>(promise: Promise<R>): Promise<R> =>
    within(settings.network.timeoutSeconds, Promise.race([promise, broken]));
  try {
    await step(once(socket, 'connect'));
    await step(called((done) => connection.connect(done)));
    if (user && connection.allowsAuth) await step(called((done) => connection.login({ user, pass: password }, done)));
    const result = await step(work(connection));
    connection.quit();
    return result;
  } catch (error) {
    throw explainMailFailure(error, settings.server);
  } finally {
    connection.close();
    socket.destroySoon();
  }
}

function optionsFor({ server, network }: MailSettings): SMTPConnection.Options {
  return {
    host: server.host,
    port: server.port,
    name: server.clientName,
    secure: server.tls === 'implicit',
    // A password goes only inside TLS.
    requireTLS: server.tls === 'required' || Boolean(server.user),
    // Said outright, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
    tls: { secureContext: trustedContext(network.extraCas), rejectUnauthorized: true },
  };
}

function called(start: (done: (error?: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
}

async function within<T>(seconds: number, promise: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Silence(seconds)), seconds * 1000);
  });
  try {
    return await Promise.race([promise, late]);
  } finally {
    clearTimeout(timer);
  }
}
