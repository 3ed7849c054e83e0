import { asAdSyncError, errorJson, Exit, type ExitCode } from '../base/errors.ts';
import { Terminal } from '../report/terminal.ts';
import { parseArguments } from './parse-arguments.ts';

/** Runs the command that the words name. Whatever it throws is printed here, once. */
export async function runCommand(words: string[]): Promise<ExitCode> {
  let terminal = new Terminal({ json: words.includes('--json'), verbose: false });
  try {
    const parsed = parseArguments(words);
    if (!parsed) return Exit.ok;
    terminal = new Terminal(parsed.args);
    const command = await parsed.command.load();
    return await command.run(parsed.args, terminal);
  } catch (thrown) {
    const error = asAdSyncError(thrown);
    terminal.failure(error);
    terminal.json({ exitCode: error.exitCode, error: errorJson(error) });
    return error.exitCode;
  }
}
