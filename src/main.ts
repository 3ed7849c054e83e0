// Libraries that see this variable print their requests, proxy passwords and all.
delete process.env.DEBUG;

/** Exported for the tests, which run the bundle many times in one process. */
export async function main(args: string[]): Promise<number> {
  // Answered before anything is loaded.
  if (args.includes('--version') && args.every((arg) => arg === '--version' || arg === '--verbose')) {
    process.stdout.write(`${ADSYNC_VERSION}\n${args.includes('--verbose') ? runtime() : ''}`);
    return 0;
  }
  const { runCommand } = await import('./cli/run-command.ts');
  return runCommand(args);
}

function runtime(): string {
  const { node, v8, openssl } = process.versions;
  const line = process.release.lts ? ' LTS' : '';
  return `Node.js ${node}${line} for ${process.platform}-${process.arch}, with V8 ${v8} and OpenSSL ${openssl}\n`;
}

const streams = [process.stdout, process.stderr];
// A console that has gone away must not end a sync half way.
for (const stream of streams) stream.on('error', () => undefined);
// Should the work stall with nothing left to wait for, Node would otherwise end with 0.
process.exitCode = 1;

void main(process.argv.slice(2)).then(async (exitCode) => {
  await Promise.all(streams.map((stream) => new Promise((flushed) => stream.write('', flushed))));
  // Outright, since a socket to a silent server would keep the process alive.
  process.exit(exitCode);
});
