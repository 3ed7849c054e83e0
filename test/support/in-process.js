import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import timers from 'node:timers/promises';
import tls from 'node:tls';
import { compileFunction } from 'node:vm';
import { shiftedDate } from './shifted-date.cjs';

export const BUNDLE = resolve('dist/adsync.cjs');
const requireFromBundle = createRequire(BUNDLE);
const contexts = new Map();
let startBundle;

/**
 * Runs the built program inside the test's own process, which saves starting Node and compiling it each time. Each
 * run gets new modules and a `process` of its own. Back-offs pass at once, and their seconds are given as `slept`.
 * With `daysLater`, the program's calendar is that far ahead.
 */
export async function runInProcess(args, { cwd = process.cwd(), env, input = '', daysLater = 0 } = {}) {
  startBundle ??= compileFunction(
    readFileSync(BUNDLE, 'utf8').replace(/^#!.*/, ''),
    ['require', 'module', 'exports', 'process', '__filename', '__dirname', 'Date'],
    { filename: BUNDLE },
  );
  const [stdout, stderr, slept] = [new PassThrough(), new PassThrough(), []];
  const output = Promise.all([text(stdout), text(stderr)]);
  const home = process.cwd();
  process.chdir(cwd);
  const code = await new Promise((exit) => {
    const own = ownProcess({ argv: [process.execPath, BUNDLE, ...args], env: { ...env }, stdout, stderr, exit }, input);
    const replaced = {
      process: own,
      'timers/promises': { ...timers, setTimeout: async (milliseconds) => void slept.push(milliseconds / 1000) },
      tls: { ...tls, createSecureContext },
    };
    const require = (name) => replaced[name.replace(/^node:/, '')] ?? requireFromBundle(name);
    startBundle(
      Object.assign(require, requireFromBundle),
      { exports: {} },
      {},
      own,
      BUNDLE,
      resolve(BUNDLE, '..'),
      daysLater ? shiftedDate(daysLater) : Date,
    );
  }).finally(() => process.chdir(home));
  for (const stream of [stdout, stderr]) stream.end();
  const [out, err] = await output;
  return { code, signal: null, stdout: out, stderr: err, slept };
}

function ownProcess(fields, input) {
  const ignore = () => own;
  const own = Object.create(
    process,
    Object.getOwnPropertyDescriptors({
      ...fields,
      stdin: Readable.from([Buffer.from(input)], { objectMode: false }),
      exitCode: undefined,
      on: ignore,
      once: ignore,
    }),
  );
  return own;
}

/** Parsing the system's CAs is most of a small sync's time, and gives the same each run. */
function createSecureContext(options) {
  const key = JSON.stringify(options);
  if (!contexts.has(key)) contexts.set(key, tls.createSecureContext(options));
  return contexts.get(key);
}
