import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { MAIL_PASSWORD, MAIL_USER, startMailWorld } from '../support/mail-server.js';
import { useWine } from '../support/use-wine.js';
import { reply, watchReceiver } from '../support/world.js';

const windows = useWine();

it('mails in Swedish and sends the heartbeat, with both secrets protected', async () => {
  const settings = { AD_Client: 'portable', NotifyOn: 'always', Language: 'sv', SmtpPassword: MAIL_PASSWORD };
  const world = await startMailWorld(settings, { install: windows.install });
  world.configure({ SmtpUrl: world.logOnUrl, HeartbeatUrl: new URL('/nyckel-5f1c', world.receiver.uploadUrl).href });
  const requests = watchReceiver(world.receiver, ({ to, response }) => to === 'nyckel-5f1c' && reply(response, 200));
  expect((await world.json(['protect'])).protected).toEqual(expect.arrayContaining(['SmtpPassword', 'HeartbeatUrl']));
  expect(readFileSync(world.path('AdSync.local.config'), 'utf8')).not.toMatch(/nyckel|brev/);
  world.configure({ SmtpPassword: undefined, HeartbeatUrl: undefined });

  const mails = await world.mailsOf(0);
  expect(mails).toMatchObject([
    { subject: expect.stringMatching(/^AdSync på .+: levererat/), user: MAIL_USER, secure: true },
  ]);
  expect(mails[0].text).toMatch(/^Levererade 17 elever, 3 lärare.*C:\\Synk för skolan .*\\last-run\.html/s);
  expect(requests.at(-1).to).toBe('nyckel-5f1c');
  expect((await world.expectExit(0, ['status'])).stdout).toMatch(/^OK - /);
});
