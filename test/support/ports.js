import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for a server process that was just started. */
export async function untilListening(server, host, port) {
  for (let attempt = 0; attempt < 600 && server.exitCode === null; attempt++) {
    if (await isListening(host, port)) return;
    await sleep(100);
  }
  throw new Error(`${server.spawnfile} did not start listening on ${host}:${port}.`);
}

export async function isListening(host, port) {
  const socket = connect(port, host);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}
