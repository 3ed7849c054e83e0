import { sumOf } from '../base/collections.ts';
import { Exit, type ExitCode } from '../base/errors.ts';
import { countOf, fold } from '../base/text.ts';
import { loadConfig } from '../config/files/load.ts';
import { sourceSettings } from '../config/settings.ts';
import { Gate } from '../directory/gate.ts';
import { readRoster, withGate } from '../directory/read-roster.ts';
import { Searcher } from '../directory/searcher.ts';
import { traceAddresses } from '../directory/trace.ts';
import type { Terminal } from '../report/terminal.ts';
import { compareRoster, DIFFERENCE_TITLES, type Differences } from '../skolon/validation/compare.ts';
import { readValidationFile, type ValidationFile } from '../skolon/validation/file.ts';
import type { Arguments } from './arguments.ts';
import { differenceSections } from './lists.ts';

export async function run({ config, file = '', verbose }: Arguments, terminal: Terminal): Promise<ExitCode> {
  const settings = sourceSettings(loadConfig(config), terminal);
  const listed = await readValidationFile(file);
  const { differences, excluded } = await withGate(settings, terminal, (searcher, gate) =>
    compare(listed, searcher, gate),
  );

  const [users, groups] = [listed.users?.length, listed.groups?.length];
  const rows = (count: number | undefined, what: string): string =>
    count === undefined ? `no table of ${what}s, so those were not compared` : countOf(count, `${what} row`);
  terminal.print([`The file has ${rows(users, 'user')}, and ${rows(groups, 'group')}.`]);
  if (excluded) terminal.print(['', `In Skolon, but excluded, so they would vanish and are not named: ${excluded}`]);
  terminal.print(differenceSections(DIFFERENCE_TITLES, differences, verbose));
  const total = excluded + sumOf(Object.values(differences), ({ length }) => length);
  if (total)
    terminal.print(
      ['', `${countOf(total, 'difference')}. "AdSync explain WHO" says why someone is or is not sent.`],
      'yellow',
    );
  else terminal.print(['No differences.'], 'green');
  const exitCode = total ? Exit.differences : Exit.ok;
  terminal.json({ exitCode, rows: { users: users ?? null, groups: groups ?? null }, differences, excluded });
  return exitCode;
}

async function compare(
  listed: ValidationFile,
  searcher: Searcher,
  gate: Gate,
): Promise<{ differences: Differences; excluded: number }> {
  const { roster } = await readRoster(searcher, gate);
  const differences = compareRoster(roster, listed);
  const addresses = gate.selection.exclusions.length ? differences.vanish.map(({ subject }) => subject) : [];
  const traced = await traceAddresses(searcher, gate, [...addresses, ...userNamesOf(listed, addresses)]);
  const isExcluded = (key: string): boolean => traced.get(fold(key))?.whereabouts.code === 'excluded';
  const hidden = new Set(
    listed.users
      ?.filter(({ email, userName }) => isExcluded(email) || isExcluded(userName))
      .map(({ email, userName }) => fold(email || userName)),
  );
  const vanish = differences.vanish.filter(({ subject }) => !hidden.has(fold(subject)));
  return { differences: { ...differences, vanish }, excluded: differences.vanish.length - vanish.length };
}

/** Someone's address may have been changed when they were protected, and their user name not. */
function userNamesOf({ users = [] }: ValidationFile, addresses: readonly string[]): string[] {
  const wanted = new Set(addresses.map(fold));
  return users.filter(({ email }) => wanted.has(fold(email))).map(({ userName }) => userName);
}
