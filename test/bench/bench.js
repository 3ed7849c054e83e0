import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { makeCertificates } from '../../src/demo/certificates.ts';
import { listenOnLoopback, LOOPBACK } from '../../src/demo/loopback.ts';
import { configXml } from '../support/config-xml.js';
import { startOpenSsh } from '../support/openssh.js';
import { buildRelease, RELEASE } from '../support/release.js';
import { BASE, cityLdif, citySettings } from './city.js';
import { startSlapd } from './slapd.js';

// npm run bench -- [USERS] [--rounds N] [--model 1|2] [--packaged] [--profile FOLDER] [--release] [--leavers] [--sftp]
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    model: { type: 'string' },
    packaged: { type: 'boolean' },
    profile: { type: 'string' },
    release: { type: 'boolean' },
    leavers: { type: 'boolean' },
    sftp: { type: 'boolean' },
  },
});
const users = Number(positionals[0] ?? 100_000);
if (!(users >= 1000)) throw new Error('The size is a number of users, at least 1000.');
const PACKAGED = resolve('dist/adsync-linux');
const profiling = options.profile ? ['--cpu-prof', `--cpu-prof-dir=${resolve(options.profile)}`] : [];
const program = options.packaged ? [PACKAGED] : [process.execPath, ...profiling, resolve('dist/adsync.cjs')];

const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/** Wall time, with standard output thrown away. */
async function timed([command, ...args], env) {
  const start = performance.now();
  const child = spawn(command, args, { env: { PATH: process.env.PATH, ...env }, stdio: ['ignore', 'ignore', 'pipe'] });
  const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'close')]);
  if (code !== 0) throw new Error(`${command} ended with ${code}:\n${stderr}`);
  return (performance.now() - start) / 1000;
}

/** Takes any token request and any upload, and keeps only the upload's size. */
async function startSink(certificates) {
  const sink = { bytes: 0 };
  const server = createServer(certificates, (request, response) => {
    sink.bytes = 0;
    request
      .on('data', (chunk) => (sink.bytes += chunk.length))
      .on('end', () => response.end('{"access_token":"bench"}'));
  });
  const { port, close } = await listenOnLoopback(server);
  return Object.assign(sink, { url: `https://${LOOPBACK}:${port}/`, close });
}

/** The same entries and attributes as the sync logged, with all groups in one search. */
function ldapsearchCommands(log, slapd, passwordFile) {
  const searches = [...log.matchAll(/Search: -b "(.*)" -s sub "(.*)" (.*)/g)].map(([, base, filter, attributes]) => ({
    base,
    filter,
    attributes,
  }));
  const [pupils, teachers, group] = searches;
  const common = [
    'ldapsearch',
    '-x',
    '-LLL',
    '-H',
    slapd.url,
    '-D',
    slapd.user,
    '-y',
    passwordFile,
    '-E',
    'pr=1000/noprompt',
  ];
  const all = [pupils, teachers, ...(group ? [{ ...group, base: `OU=Grupper,${BASE}` }] : [])];
  return all.map(({ base, filter, attributes }) => [...common, '-b', base, filter, ...attributes.split(' ')]);
}

/** One program in a folder of its own. Each `night` starts from the same last night. */
async function install(command, folder, settings, { ca }) {
  const path = (name) => join(folder, name);
  mkdirSync(folder);
  writeFileSync(path('AdSync.exe.config'), configXml(settings));
  writeFileSync(path('ca.pem'), ca);
  const sync = async (env, ...args) => {
    const timer = ['/usr/bin/time', '-f', '%M %U %S', '-o', path('time')];
    const seconds = await timed([...timer, ...command, '--config', path('AdSync.exe.config'), ...args], env);
    const [kilobytes, user, system] = readFileSync(path('time'), 'utf8').split(' ').map(Number);
    const status = JSON.parse(readFileSync(path('log/last-run.json'), 'utf8'));
    return { seconds, cpu: user + system, megabytes: kilobytes / 1024, ...status };
  };

  // Last night lacked one pupil in a hundred, so that each diff has something to find.
  const first = await sync({ ADSYNC_AD_StudentFilter: '(!(sAMAccountName=*99))' });
  copyFileSync(path('log/state/roster.jsonl'), path('last-night'));
  const night = (env, ...args) => {
    copyFileSync(path('last-night'), path('log/state/roster.jsonl'));
    rmSync(first.logFile);
    return sync(env, ...args);
  };
  return { first, night };
}

function settingsFor(model, slapd, sink) {
  return {
    ...citySettings(users, model),
    ...{ AD_DirectoryEntryString: slapd.url, AD_Username: slapd.user, AD_Password: slapd.password, CaFile: 'ca.pem' },
    ...{ SkolonClientId: 'bench', SkolonClientSecret: 'bench', SkolonTokenUrl: sink.url, SkolonUploadUrl: sink.url },
  };
}

async function ldapsearchSeconds({ logFile }, folder, slapd) {
  const passwordFile = join(folder, 'password');
  writeFileSync(passwordFile, slapd.password, { mode: 0o600 });
  let seconds = 0;
  for (const command of ldapsearchCommands(readFileSync(logFile, 'utf8'), slapd, passwordFile))
    seconds += await timed(command, { LDAPTLS_CACERT: join(folder, 'today/ca.pem') });
  return seconds;
}

/** The nights to time, by name. They take turns, so that a busy moment on the machine hits them alike. */
async function nightsOf(today, settings, folder) {
  const nights = { sync: () => today.night() };
  if (release) {
    const { night } = await install(
      [process.execPath, release.bundle],
      join(folder, 'release'),
      settings,
      certificates,
    );
    nights[`release ${RELEASE}`] = () => night();
  }
  // Every ninth pupil is filtered out, so each is looked up by SID and then tried against the filter.
  if (options.leavers)
    nights.leavers = () => today.night({ ADSYNC_AD_StudentFilter: '(!(employeeType=9))' }, '--force');
  if (sshd) {
    const variables = Object.entries(sshd.settings).map(([key, value]) => [`ADSYNC_${key}`, value]);
    nights.sftp = () => today.night(Object.fromEntries(variables));
  }
  return nights;
}

async function measure(model, folder, slapd) {
  const settings = settingsFor(model, slapd, sink);
  const today = await install(
    program,
    join(folder, 'today'),
    { ...settings, OnGuard: 'hold', GraceDays: 7 },
    certificates,
  );
  const nights = Object.entries(await nightsOf(today, settings, folder)).map(([name, run]) => ({
    name,
    run,
    runs: [],
  }));
  const baselines = [];
  let bytes;
  for (let round = 0; round < Number(options.rounds); round++) {
    for (const { name, run, runs } of nights) {
      runs.push(await run());
      if (name !== 'sync') continue;
      const { memberships } = runs[round].counts;
      if (memberships !== users * 9) throw new Error(`The roster has ${memberships} memberships.`);
      bytes = sink.bytes;
      baselines.push(await ldapsearchSeconds(runs[round], folder, slapd));
    }
  }
  console.log(`Model ${model}, ${users} users, ${Math.round(bytes / 1e6)} MB of XML, median of ${options.rounds}:`);
  console.log(
    `  ldapsearch ${median(baselines).toFixed(2)} s; the first night took ${Math.round(today.first.megabytes)} MB`,
  );
  for (const { name, runs } of nights) report(name, runs);
}

function report(name, runs) {
  const middle = (valueOf) => median(runs.map(valueOf)).toFixed(2);
  const seconds = runs.map((run) => run.seconds);
  const phases = Object.keys(runs[0].phaseSeconds).map(
    (phase) => `${phase} ${middle((run) => run.phaseSeconds[phase])}`,
  );
  console.log(
    `  ${name}: ${median(seconds).toFixed(2)} s (${Math.min(...seconds).toFixed(2)} to ${Math.max(...seconds).toFixed(2)}), ` +
      `CPU ${middle((run) => run.cpu)} s, peak ${Math.round(Math.max(...runs.map((run) => run.megabytes)))} MB, ` +
      `${runs[0].changes.people.removed} removed; ${phases.join(', ')}`,
  );
}

async function measureStartUp() {
  if (!existsSync(PACKAGED)) return console.log('Start-up is not measured, since npm run package has not been run.');
  const [ours, node] = [[], []];
  for (let round = 0; round < 31; round++) {
    ours.push(await timed([PACKAGED, '--version']));
    node.push(await timed([process.execPath, '-e', '0']));
  }
  const ms = (times) => Math.round(median(times) * 1000);
  console.log(
    `adsync-linux --version ${ms(ours)} ms, node -e 0 ${ms(node)} ms: ratio ${(median(ours) / median(node)).toFixed(2)}`,
  );
}

console.log(
  `${cpus().length} × ${cpus()[0].model}; ${options.packaged ? 'dist/adsync-linux' : `dist/adsync.cjs on Node ${process.version}`}`,
);
const certificates = await makeCertificates();
const sink = await startSink(certificates);
const release = options.release && buildRelease();
const sshd = options.sftp && (await startOpenSsh());
for (const model of options.model ? [Number(options.model)] : [1, 2]) {
  const folder = mkdtempSync(join(tmpdir(), 'adsync-bench-'));
  let slapd;
  try {
    slapd = await startSlapd(folder, cityLdif(users, { withGroups: model === 2 }), certificates);
    await measure(model, folder, slapd);
  } finally {
    await slapd?.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
sink.close();
if (release) release.remove();
if (sshd) await sshd.stop();
await measureStartUp();
