import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { launchChromium } from '../support/browser.js';
import { PUPILS, startWorld } from '../support/world.js';

let browser;
beforeAll(async () => void (browser = await launchChromium()));
afterAll(() => browser?.close());

/** The test fails if the page logs an error or asks for anything but itself. */
async function openReport(world) {
  const page = await browser.newPage();
  const url = pathToFileURL(world.path('log/last-run.html')).href;
  const trouble = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => trouble.push(message.text()));
  page.on('request', (request) => request.url() !== url && trouble.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(trouble).toEqual([]);
  });
  await page.goto(url);
  return page;
}

const shownRows = (page) => page.locator('.searchable li:visible').allInnerTexts();

it('says what happened, per school, and is searched by keyboard alone', async () => {
  const world = await startWorld();
  await world.expectExit(0);
  const page = await openReport(world);
  expect(await page.innerText('h1')).toMatch(/^Delivered 17 pupils.*2 people will be missing/);
  expect(await page.locator('tbody tr').allInnerTexts()).toEqual([
    'Åsö skola (ASO)\t9\t2\t2\t2',
    'Sjöskolan (SJO)\t8\t2\t2\t1',
  ]);
  expect(await page.content()).not.toMatch(/08-465|070-174|Skolvägen|123 45/);

  for (const key of ['Tab', 'Tab']) await page.keyboard.press(key);
  await page.keyboard.type('FALK ines');
  expect(await shownRows(page)).toEqual([
    expect.stringContaining('pupil at SJO'),
    expect.stringContaining('ines.falk'),
  ]);
  expect(await page.innerText('#found')).toBe('2 found.');
  expect(await page.locator('.remedy:visible').innerText()).toContain('AD_EmailAttribute');
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  expect(await shownRows(page)).toHaveLength(1);
});

it("shows the guard's reasons and who would go, and then a failure, with both in the chart", async () => {
  const world = await startWorld();
  const pupils = world.addPupils(15);
  await world.expectExit(0);
  for (const dn of pupils) world.tree.remove(dn);
  await world.expectExit(5);
  const stopped = await openReport(world);
  expect(await stopped.innerText('header')).toMatch(/Nothing was sent.*15 of 35 people would be removed.*--force/s);
  await stopped.click('summary:has-text("People removed")');
  expect((await shownRows(stopped)).filter((row) => row.startsWith('Elev Nr'))).toHaveLength(15);

  world.tree.remove(PUPILS);
  await world.expectExit(3);
  const failed = await openReport(world);
  expect(await failed.innerText('header')).toMatch(/Nothing was sent.*does not exist.*What to do: Check the OU/s);
  expect(await failed.locator('svg g').evaluateAll((bars) => bars.map((bar) => bar.getAttribute('class')))).toEqual([
    'delivered',
    'stopped',
    'failed',
  ]);
});

it('keeps a name as text', async () => {
  const world = await startWorld();
  world.addUser('Fel Namn', { givenName: '</script><img src=x onerror=alert(1)>', department: '"><b id=skola>' });
  await world.expectExit(0, ['--dry-run']);
  const page = await openReport(world);
  await page.fill('#search', 'onerror');
  expect((await shownRows(page))[0]).toContain('</script><img src=x onerror=alert(1)> Namn');
  expect(await page.locator('img, #skola').count()).toBe(0);
});

it('caps long lists, says where the rest is, and prints them open', async () => {
  const world = await startWorld();
  world.addPupils(3000, { mail: undefined });
  await world.expectExit(0);
  expect(statSync(world.path('log/last-run.html')).size).toBeLessThan(200_000);
  expect(world.log()).toContain('Elev Nr3000 (elev.nr3000)');
  const page = await openReport(world);
  const before = await shownRows(page);
  await page.emulateMedia({ media: 'print' });
  await page.evaluate(() => globalThis.dispatchEvent(new Event('beforeprint')));
  expect(await page.locator('.cut').first().innerText()).toMatch(/first 500 of 3020 .* AdSync_[\d-]+\.log/);
  expect([before.length, (await shownRows(page)).length > 1000, await page.isVisible('#search')]).toEqual([
    2,
    true,
    false,
  ]);
});
