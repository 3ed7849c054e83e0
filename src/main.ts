// Libraries that see this variable print their requests, proxy passwords and all.
delete process.env.DEBUG;

async function main(args: string[]): Promise<number> {
  // Answered before anything is loaded.
  if (args.length === 1 && args[0] === '--version') {
    process.stdout.write(`${ADSYNC_VERSION}\n`);
    return 0;
  }
  const { runCommand } = await import('./cli/run-command.ts');
  return runCommand(args);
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
