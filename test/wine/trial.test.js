import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { expect, it, vi } from 'vitest';
import { useWine } from '../support/use-wine.js';
import { never, startWorld, watchReceiver } from '../support/world.js';

// Wine registers and deletes tasks, but runs none. The tests do that part: they start what the definition says.

const windows = useWine();
const start = (settings) => startWorld({ AD_Client: 'portable', ...settings }, { install: windows.install });
const taskFile = () => join(windows.driveC, 'windows/system32/tasks/AdSync trial');
const trialFolders = () =>
  readdirSync(windows.temp)
    .filter((name) => name.startsWith('adsync-trial-'))
    .map((name) => join(windows.temp, name));

async function registeredTask() {
  await vi.waitUntil(() => existsSync(taskFile()), { timeout: 60_000 });
  const [folder] = trialFolders();
  const { Task } = new XMLParser({ htmlEntities: true }).parse(readFileSync(join(folder, 'task.xml'), 'utf16le'));
  const words = `${Task.Actions.Exec.Command} ${Task.Actions.Exec.Arguments}`.match(/"[^"]*"|\S+/g);
  const [program, ...args] = words.map((word) => word.replaceAll('"', ''));
  return { ...Task, folder, run: (options) => windows.run(program, args, options) };
}

/** `asTask` has the task's own variables, which stand for its other rights. */
async function tryTask(world, args, asTask) {
  const delivered = () => [world.receiver.uploads.length, world.state()];
  const before = delivered();
  const trying = world.run(['schedule', '--try', ...args]);
  const task = await registeredTask();
  const modes = [task.folder, join(task.folder, 'answer.txt')].map((path) => statSync(path).mode & 0o007);
  await task.run(asTask);
  const result = await trying;
  expect([existsSync(taskFile()), trialFolders(), modes]).toEqual([false, [], [0, 0]]);
  expect(delivered()).toEqual(before);
  return { ...result, task };
}

it("shows check and a dry run as the task's account beside one's own counts, and leaves nothing", async () => {
  const { code, stdout, stderr, task } = await tryTask(await start(), []);
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(
    /As SYSTEM:.*PASS +Directory.*SYSTEM +You.*Pupils +17 +17\n.*counts the same.*Nothing was uploaded/s,
  );
  expect(task.Principals.Principal.UserId).toBe('S-1-5-18');
  // Should AdSync be killed, the task neither runs by itself nor stays.
  expect(Date.parse(task.Triggers.TimeTrigger.StartBoundary)).toBeLessThan(Date.now());
  expect(Date.parse(task.Triggers.TimeTrigger.EndBoundary)).toBeGreaterThan(Date.now());
  expect([task.Settings.DeleteExpiredTaskAfter, task.Settings.StartWhenAvailable]).toEqual(['PT0S', undefined]);
});

it('exits 7 when the task sees a pupil that one does not see oneself', async () => {
  const world = await start({ AD_StudentFilter: '(!(sAMAccountName=marta.sjo))' });
  const asTask = { env: { ADSYNC_AD_StudentFilter: '(objectClass=user)' } };
  const { code, stdout, task } = await tryTask(world, ['--json', '--user', 'NT instans\\Nätverkstjänst'], asTask);
  expect([code, task.Principals.Principal.UserId]).toEqual([7, 'S-1-5-20']);
  expect(JSON.parse(stdout).differences).toContainEqual({ label: 'Pupils', task: 17, own: 16, differs: true });
});

it("gives the task's failure, where one's own run works", async () => {
  const { code, stdout } = await tryTask(await start(), [], { env: { ADSYNC_AD_Password: 'fel' } });
  expect(code).toBe(3);
  expect(stdout).toMatch(/FAIL +Directory.*Pupils +- +17\n/s);
});

it("gives the guard's stop of the task's dry run, and leaves what was delivered as it was", async () => {
  const world = await start();
  const leavers = world.addPupils(30);
  await world.expectExit(0);
  for (const dn of leavers) world.tree.remove(dn);
  const { code, stderr } = await tryTask(world, []);
  expect([code, stderr]).toEqual([5, expect.stringContaining('The dry run as SYSTEM ended with 5')]);
});

it('says so when the task is ended half way', async () => {
  const world = await start();
  let child;
  watchReceiver(world.receiver, () => (child.kill('SIGKILL'), never()));
  const { code, stderr } = await tryTask(world, [], { onSpawn: (spawned) => (child = spawned) });
  expect([code, stderr]).toEqual([1, expect.stringContaining('ended without a result')]);
});

it.each([
  ['never starts', () => {}, 1, 'Log on as a batch job'],
  ['is interrupted', (child) => child.kill('SIGINT'), 2, 'interrupted'],
])('removes the task when it %s', async (_, meanwhile, code, message) => {
  const world = await start();
  let child, stderrSoFar;
  const trying = world.run(['schedule', '--try'], { onSpawn: (...spawned) => ([child, stderrSoFar] = spawned) });
  await registeredTask();
  // Wine deadlocks on a SIGINT that comes while it starts a program, so schtasks must be done first.
  await vi.waitUntil(() => stderrSoFar().includes('Waiting for the task'), { timeout: 60_000 });
  meanwhile(child);
  expect(await trying).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect([existsSync(taskFile()), trialFolders()]).toEqual([false, []]);
});
