import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { makeCertificates } from '../../src/demo/certificates.ts';
import { listenOnLoopback, LOOPBACK } from '../../src/demo/loopback.ts';
import { configXml } from '../support/config-xml.js';
import { BASE, cityLdif, citySettings } from './city.js';
import { startSlapd } from './slapd.js';

// npm run bench -- [USERS] [--rounds N] [--model 1|2] [--packaged] [--profile FOLDER]
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    model: { type: 'string' },
    packaged: { type: 'boolean' },
    profile: { type: 'string' },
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

async function measure(model, folder, certificates, slapd, sink) {
  const path = (name) => join(folder, name);
  const network = {
    AD_DirectoryEntryString: slapd.url,
    AD_Username: slapd.user,
    AD_Password: slapd.password,
    CaFile: 'ca.pem',
  };
  const skolon = {
    SkolonClientId: 'bench',
    SkolonClientSecret: 'bench',
    SkolonTokenUrl: sink.url,
    SkolonUploadUrl: sink.url,
  };
  writeFileSync(path('AdSync.exe.config'), configXml({ ...citySettings(users, model), ...network, ...skolon }));
  writeFileSync(path('ca.pem'), certificates.ca);
  writeFileSync(path('password'), slapd.password, { mode: 0o600 });
  const sync = async (env) => {
    const seconds = await timed(
      ['/usr/bin/time', '-f', '%M', '-o', path('memory'), ...program, '--config', path('AdSync.exe.config')],
      env,
    );
    return {
      seconds,
      megabytes: Number(readFileSync(path('memory'), 'utf8')) / 1024,
      ...JSON.parse(readFileSync(path('log/last-run.json'), 'utf8')),
    };
  };

  // Last night lacked one pupil in a hundred, so that each diff has something to find.
  const first = await sync({ ADSYNC_AD_StudentFilter: '(!(sAMAccountName=*99))' });
  copyFileSync(path('log/state/roster.jsonl'), path('last-night'));
  const runs = [];
  for (let round = 0; round < Number(options.rounds); round++) {
    copyFileSync(path('last-night'), path('log/state/roster.jsonl'));
    rmSync(first.logFile);
    const run = { ...(await sync()), baseline: 0 };
    if (run.counts.memberships !== users * 9) throw new Error(`The roster has ${run.counts.memberships} memberships.`);
    for (const command of ldapsearchCommands(readFileSync(first.logFile, 'utf8'), slapd, path('password'))) {
      run.baseline += await timed(command, { LDAPTLS_CACERT: path('ca.pem') });
    }
    runs.push(run);
  }

  const middle = (valueOf) => median(runs.map(valueOf)).toFixed(2);
  const ratios = runs.map((run) => run.seconds / run.baseline);
  const phases = Object.keys(first.phaseSeconds).map((phase) => `${phase} ${middle((run) => run.phaseSeconds[phase])}`);
  console.log(`Model ${model}, ${users} users, ${Math.round(sink.bytes / 1e6)} MB of XML, median of ${runs.length}:`);
  console.log(`  sync ${middle((run) => run.seconds)} s, ldapsearch ${middle((run) => run.baseline)} s`);
  console.log(
    `  ratio ${median(ratios).toFixed(2)} (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`,
  );
  console.log(`  phases in s: ${phases.join(', ')}`);
  console.log(
    `  peak memory ${Math.round(Math.max(...runs.map((run) => run.megabytes)))} MB; on the first night ${Math.round(first.megabytes)} MB`,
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
for (const model of options.model ? [Number(options.model)] : [1, 2]) {
  const folder = mkdtempSync(join(tmpdir(), 'adsync-bench-'));
  let slapd;
  try {
    slapd = await startSlapd(folder, cityLdif(users, { withGroups: model === 2 }), certificates);
    await measure(model, folder, certificates, slapd, sink);
  } finally {
    await slapd?.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}
sink.close();
await measureStartUp();
