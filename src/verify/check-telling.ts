import { attempt, fail, type Found, note, pass } from '../base/finding.ts';
import type { Language } from '../catalogue/phrase.ts';
import type { Config } from '../config/files/load.ts';
import { type MailSettings, notifySettings } from '../config/notify-settings.ts';
import { renderLetter } from '../report/mail/letter.ts';
import { testLetter } from '../report/mail/letters.ts';
import { describeServer } from '../report/mail/smtp-failures.ts';

/** Whether a bad night would reach anyone. */
export async function checkTelling(config: Config, sendTest: boolean, found: Found): Promise<void> {
  const { mail, heartbeat, language, mistakes } = notifySettings(config);
  for (const mistake of mistakes) found(fail('Notifications', mistake, 'A sync only warns of this.'));
  if (heartbeat)
    found(
      pass('Heartbeat', 'HeartbeatUrl is set. It was not fetched, since the monitor would take that for a good sync.'),
    );
  if (mail)
    await attempt('Mail', found, () => (sendTest ? sendTestMail(mail, language, found) : tryServer(mail, found)));
  else if (sendTest) found(fail('Mail', 'No test mail could be sent.', 'Set NotifyTo, NotifyFrom and SmtpUrl.'));
  else if (!heartbeat && !mistakes.length)
    found(
      note(
        'Mail',
        'Nobody is told when a sync fails.',
        'Set NotifyTo or HeartbeatUrl, or let a monitor run "AdSync status".',
      ),
    );
}

async function tryServer(mail: MailSettings, found: Found): Promise<void> {
  const { tryMailServer } = await import('../report/mail/smtp.ts');
  const { secure, allowsAuth } = await tryMailServer(mail);
  const line = secure ? 'over TLS' : 'without TLS, which it does not offer';
  const what = mail.server.user && allowsAuth ? `accepts the logon as ${mail.server.user}` : 'answers';
  found(pass('Mail', `${describeServer(mail.server)} ${what}, ${line}. Nothing was sent: --send-mail sends a test.`));
}

async function sendTestMail(mail: MailSettings, language: Language, found: Found): Promise<void> {
  const { sendMail } = await import('../report/mail/smtp.ts');
  const refusal = await sendMail(mail, renderLetter(testLetter(mail), language));
  const to = mail.to.map(({ address }) => address).join(', ');
  found(
    refusal
      ? fail('Mail', refusal, 'Check NotifyTo.')
      : pass('Mail', `${describeServer(mail.server)} took a test mail for ${to}. See that it arrives.`),
  );
}
