import { createHash, generateKeyPairSync } from 'node:crypto';
import { createServer } from 'node:net';
import ssh2 from 'ssh2';
import { onTestFinished } from 'vitest';
import { listenOnLoopback, LOOPBACK } from '../../src/demo/loopback.ts';
import { startWorld } from './world.js';

export const { STATUS_CODE: Status } = ssh2.utils.sftp;
export const SFTP_PASSWORD = 'sftp Lösen&ord/7';

/** `pem` is the private key, and `publicKey` its other half in SSH's binary form. */
export function makeKey(namedCurve = 'prime256v1', lock = {}) {
  const pem = generateKeyPairSync('ec', { namedCurve }).privateKey.export({ type: 'sec1', format: 'pem', ...lock });
  const publicKey = ssh2.utils.parseKey(pem, lock.passphrase).getPublicSSH();
  const fingerprint = `SHA256:${createHash('sha256').update(publicKey).digest('base64').slice(0, -1)}`;
  return { pem, publicKey, fingerprint };
}

const HOST_KEYS = [makeKey(), makeKey('secp384r1')];

/**
 * ssh2's own server, with `files` in memory and the folders /in and home. As the standard says, it renames onto no
 * existing file. `intercept` sees each request first, and may give a status to answer with, or true for no answer.
 */
async function startSftpServer() {
  const server = {
    files: new Map(),
    fingerprints: HOST_KEYS.map(({ fingerprint }) => fingerprint),
    methods: ['password', 'publickey'],
    publicKey: undefined,
    connections: 0,
    logOns: [],
    requests: [],
    intercept: () => undefined,
  };
  const listener = createServer({ noDelay: true }, (socket) => {
    const connection = ++server.connections;
    if (server.intercept({ name: 'CONNECT', connection, socket: socket.on('error', () => {}) })) return;
    const onClient = (client) => {
      client.on('error', () => {}).on('authentication', (context) => authenticate(server, context, socket));
      client.on('session', (accept) => accept().on('sftp', (start) => serve(server, start(), { connection, socket })));
    };
    new ssh2.Server({ hostKeys: HOST_KEYS.map(({ pem }) => pem) }, onClient).injectSocket(socket);
  });
  const { port, close } = await listenOnLoopback(listener);
  onTestFinished(close);
  return Object.assign(server, { close, origin: `sftp://skola@${LOOPBACK}:${port}` });
}

/** A world that delivers to /in/skolon.xml on such a server, with a password and no OAuth2 keys. */
export async function startSftpWorld(settings, options) {
  const sftp = await startSftpServer();
  const delivery = {
    SkolonUploadUrl: `${sftp.origin}/in/skolon.xml`,
    SkolonUploadHostKey: sftp.fingerprints[0],
    SkolonUploadPassword: SFTP_PASSWORD,
    SkolonClientId: undefined,
    SkolonClientSecret: undefined,
  };
  return Object.assign(await startWorld({ ...delivery, ...settings }, options), { sftp });
}

function authenticate(server, context, socket) {
  const { method, username, key } = context;
  const decide = (isRight) => (isRight ? context.accept() : context.reject(server.methods));
  if (method !== 'none') server.logOns.push({ method, username });
  if (server.intercept({ name: 'LOGON', method, socket }) === true) return undefined;
  if (!server.methods.includes(method)) return decide(false);
  if (method === 'password') return decide(context.password === SFTP_PASSWORD);
  if (method === 'publickey') return decide(server.publicKey?.equals(key.data));
  context.prompt([{ prompt: 'Password: ', echo: false }], ([answer]) => decide(answer === SFTP_PASSWORD));
}

function serve(server, sftp, line) {
  for (const [name, answer] of Object.entries(answersFrom(server.files))) {
    sftp.on(name, (id, target, ...rest) => {
      // A handle is the file's path.
      const request = { name, path: String(target), rest, sftp, id, ...line };
      server.requests.push(request);
      const result = server.intercept(request) || answer(request.path, ...rest);
      if (typeof result === 'number') sftp.status(id, result);
      else if (Buffer.isBuffer(result)) sftp.handle(id, result);
      else if (result !== true) sftp.attrs(id, result);
    });
  }
}

function answersFrom(files) {
  const isFolder = (path) => ['/in', '.'].includes(path);
  const stat = (path) => {
    if (isFolder(path)) return { mode: 0o040755, size: 0 };
    return files.has(path) ? { mode: 0o100644, size: files.get(path).length } : Status.NO_SUCH_FILE;
  };
  return {
    STAT: stat,
    FSTAT: stat,
    CLOSE: () => Status.OK,
    REMOVE: (path) => (files.delete(path) ? Status.OK : Status.NO_SUCH_FILE),
    OPEN(path) {
      if (!/^(\/in\/)?[^/]+$/.test(path)) return Status.NO_SUCH_FILE;
      files.set(path, Buffer.alloc(0));
      return Buffer.from(path);
    },
    WRITE(path, offset, bytes) {
      const file = Buffer.concat([files.get(path)], Math.max(files.get(path).length, offset + bytes.length));
      bytes.copy(file, offset);
      files.set(path, file);
      return Status.OK;
    },
    RENAME(from, to) {
      if (!files.has(from)) return Status.NO_SUCH_FILE;
      if (files.has(to)) return Status.FAILURE;
      files.set(to, files.get(from)).delete(from);
      return Status.OK;
    },
  };
}
