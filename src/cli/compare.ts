import { loadConfig } from '../config/files/load.ts';
import { sourceSettings } from '../config/settings.ts';
import { fetchRoster } from '../directory/read-roster.ts';
import { Exit, type ExitCode } from '../base/errors.ts';
import type { Terminal } from '../report/terminal.ts';
import { countOf } from '../base/text.ts';
import { readValidationFile } from '../skolon/validation/file.ts';
import { compareRoster, DIFFERENCE_TITLES, type Differences } from '../skolon/validation/compare.ts';
import type { Arguments } from './arguments.ts';

const SHOWN = 50;

export async function run({ config, file = '', verbose }: Arguments, terminal: Terminal): Promise<ExitCode> {
  const settings = sourceSettings(loadConfig(config), terminal);
  const listed = await readValidationFile(file);
  const { roster } = await fetchRoster(settings, terminal);
  const differences = compareRoster(roster, listed);

  const [users, groups] = [listed.users?.length, listed.groups?.length];
  const rows = (count: number | undefined, what: string): string =>
    count === undefined ? `no table of ${what}s, so those were not compared` : countOf(count, `${what} row`);
  terminal.print([`The file has ${rows(users, 'user')}, and ${rows(groups, 'group')}.`]);
  let total = 0;
  for (const [kind, title] of Object.entries(DIFFERENCE_TITLES)) {
    const found = differences[kind as keyof Differences];
    const shown = verbose ? found : found.slice(0, SHOWN);
    total += found.length;
    if (found.length)
      terminal.print([
        '',
        `${title}: ${found.length}`,
        ...shown.map(({ subject, detail }) => `  ${subject}: ${detail}`),
      ]);
    if (shown.length < found.length)
      terminal.print([`  and ${found.length - shown.length} more, which --verbose shows`]);
  }
  if (total)
    terminal.print(
      ['', `${countOf(total, 'difference')}. "AdSync explain WHO" says why someone is or is not sent.`],
      'yellow',
    );
  else terminal.print(['No differences.'], 'green');
  const exitCode = total ? Exit.differences : Exit.ok;
  terminal.json({ exitCode, rows: { users: users ?? null, groups: groups ?? null }, differences });
  return exitCode;
}
