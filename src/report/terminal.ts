import { type AdSyncError, errorLines } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import type { Log } from '../base/log.ts';

const COLOURS = { red: 31, green: 32, yellow: 33 } as const;
const CLEAR_LINE = '\r\x1b[K';
const REDRAW_MS = 200;
const PLAIN_PROGRESS_MS = 5000;

/** The console. Results go to standard output; progress and problems go to standard error. */
export class Terminal implements Log {
  private phase = { name: '', start: 0, shownAt: 0 };
  private progressShowing = false;

  constructor(private readonly options: { readonly json: boolean; readonly verbose: boolean }) {}

  detail(message: string): void {
    if (this.options.verbose) this.info(message);
  }

  info(message: string): void {
    this.write(process.stderr, [message]);
  }

  warn(message: string): void {
    this.write(process.stderr, [`Warning: ${message}`], 'yellow');
  }

  failure(error: AdSyncError): void {
    const [message, ...rest] = errorLines(error);
    this.write(process.stderr, [`Error: ${message}`], 'red');
    this.write(process.stderr, rest);
  }

  progress(name: string, count: number, unit = 'entries'): void {
    const now = performance.now();
    if (name !== this.phase.name) this.phase = { name, start: now, shownAt: now };
    const live = process.stderr.isTTY && process.env.TERM !== 'dumb';
    if (now - this.phase.shownAt < (live ? REDRAW_MS : PLAIN_PROGRESS_MS)) return;
    this.phase.shownAt = now;
    const line = `${name}: ${count} ${unit}, ${Math.round((count * 1000) / (now - this.phase.start))} a second`;
    process.stderr.write(live ? CLEAR_LINE + line : `${line}\n`);
    this.progressShowing = live;
  }

  /** Part of the result in words. With --json, standard output is kept for `json`. */
  print(lines: readonly string[], colour?: keyof typeof COLOURS): void {
    if (!this.options.json) this.write(process.stdout, lines, colour);
  }

  json(result: object): void {
    this.clearProgress();
    if (this.options.json) process.stdout.write(`${JSON.stringify(result, null, 2)}\n`);
  }

  private write(stream: NodeJS.WriteStream, lines: readonly string[], colour?: keyof typeof COLOURS): void {
    this.clearProgress();
    // Names come from the directory, and must not be able to forge a line or steer the terminal.
    const text = lines.map(printable).join('\n');
    const coloured = colour && stream.isTTY && stream.hasColors() ? `\x1b[${COLOURS[colour]}m${text}\x1b[39m` : text;
    if (lines.length) stream.write(`${coloured}\n`);
  }

  private clearProgress(): void {
    if (this.progressShowing) process.stderr.write(CLEAR_LINE);
    this.progressShowing = false;
  }
}
