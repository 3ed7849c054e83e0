import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { Exit } from '../base/errors.ts';
import { printable } from '../base/text.ts';

/** Questions on standard error, answered on a terminal or a line each from a pipe. */
export class Prompt {
  private hidden = false;
  private readonly reader = createInterface({
    input: process.stdin,
    terminal: process.stdin.isTTY,
    historySize: 0,
    output: new Writable({
      write: (chunk: Buffer, _, done) => {
        if (!this.hidden) process.stderr.write(chunk);
        done();
      },
    }),
  });
  private readonly lines = this.reader[Symbol.asyncIterator]();

  constructor() {
    // On a terminal readline takes Ctrl+C, and would only stop reading.
    this.reader.on('SIGINT', () => process.exit(Exit.usage));
  }

  /** Undefined when the input has ended. */
  async ask(question: string): Promise<string | undefined> {
    // Told to readline too, which draws it again when the line is edited.
    this.reader.setPrompt(`${printable(question)} `);
    process.stderr.write(this.reader.getPrompt());
    return (await this.nextLine())?.trim();
  }

  /** What is typed is not shown. */
  async askSecret(question: string): Promise<string> {
    process.stderr.write(`${question} `);
    this.hidden = true;
    try {
      return (await this.nextLine()) ?? '';
    } finally {
      this.hidden = false;
    }
  }

  close(): void {
    this.reader.close();
  }

  private async nextLine(): Promise<string | undefined> {
    const line = await this.lines.next();
    if (this.hidden || !process.stdin.isTTY || line.done) process.stderr.write('\n');
    // PowerShell puts a byte order mark first in what it pipes.
    return line.done ? undefined : line.value.replace(/^\ufeff/, '');
  }
}

export function isYes(answer: string | undefined): boolean {
  return /^(y|yes|j|ja)$/i.test(answer ?? '');
}

/** One question, to which anything but a yes is a no. */
export async function agrees(question: string): Promise<boolean> {
  const prompt = new Prompt();
  try {
    return isYes(await prompt.ask(`${question} [y/N]`));
  } finally {
    prompt.close();
  }
}
