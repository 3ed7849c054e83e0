import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { listenOnLoopback, LOOPBACK } from '../../src/demo/loopback.ts';

/** A CONNECT proxy that leads every tunnel to loopback. `answer` gives its status for a request, or nothing for silence. */
export async function startProxy(answer = () => 200) {
  const tunnels = [];
  const server = createServer().on('connect', (request, socket) => {
    socket.on('error', () => {});
    const status = answer(request);
    if (status !== 200) return status && socket.end(`HTTP/1.1 ${status} No\r\ncontent-length: 0\r\n\r\n`);
    tunnels.push(request.url);
    const target = connect(Number(request.url.split(':').at(-1)), LOOPBACK, () =>
      socket.write('HTTP/1.1 200 OK\r\n\r\n'),
    );
    target
      .on('error', () => socket.destroy())
      .pipe(socket)
      .pipe(target);
  });
  const { port, close } = await listenOnLoopback(server);
  onTestFinished(close);
  return { url: `http://${LOOPBACK}:${port}`, address: `${LOOPBACK}:${port}`, tunnels };
}

/** Leads to a server, and resets the connection once that has sent so many bytes. Gives host:port. */
export async function startResettingRelay(host, port, bytes) {
  return `${host}:${await startRelay(host, port, (_, target) => target.bytesRead > bytes)}`;
}

/** Leads to a port on loopback, and resets the connection once the client has sent so many bytes. Gives its port. */
export function startCuttingRelay(port, bytes) {
  return startRelay(LOOPBACK, port, (socket) => socket.bytesRead > bytes);
}

async function startRelay(host, port, isTimeToReset) {
  const server = createTcpServer((socket) => {
    const target = connect(port, host).on('error', () => socket.destroy());
    socket
      .on('error', () => {})
      .on('close', () => target.destroy())
      .pipe(target);
    target.on('data', (chunk) =>
      isTimeToReset(socket, target) ? socket.destroyed || socket.resetAndDestroy() : socket.write(chunk),
    );
  });
  // On the server's own address, which its certificate names.
  const listening = await listenOnLoopback(server, host);
  onTestFinished(listening.close);
  return listening.port;
}
