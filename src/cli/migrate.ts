import { ASK_SKOLON } from '../config/delivery-settings.ts';
import { type Config, loadConfig } from '../config/files/load.ts';
import { SettingsReader } from '../config/reader.ts';
import { readSource } from '../config/settings.ts';
import { fetchRoster } from '../directory/read-roster.ts';
import { AdSyncError, errorJson, Exit, type ExitCode } from '../base/errors.ts';
import { Migration } from '../migrate/migration.ts';
import type { Plan } from '../migrate/choose/plan.ts';
import { problemWarnings, schoolTable } from '../report/summary.ts';
import type { Terminal } from '../report/terminal.ts';
import { countRoster, describeCounts, type RosterCounts } from '../roster/counts.ts';
import type { Arguments } from './arguments.ts';
import { describeOpenKey, Questions } from './migrate-questions.ts';

export async function run(args: Arguments, terminal: Terminal): Promise<ExitCode> {
  const config = loadConfig(args.config);
  const migration = new Migration(config);
  let plan = await migration.plan(terminal);
  const questions = args.yes ? undefined : new Questions(migration, terminal);
  if (questions) plan = await questions.settle(plan);
  terminal.print(describePlan(plan));

  const migrated = migration.configWith(plan.proposals);
  const { counts, mistakes } = await tryOut(migrated, terminal);
  const agreed = (await questions?.confirm(`Write this to ${config.localPath}?`)) ?? true;
  questions?.close();
  if (!agreed)
    throw new AdSyncError(Exit.usage, 'Nothing was written.', 'Run "AdSync migrate" again when you are ready.');
  migration.write(plan);
  terminal.print([`Wrote ${config.localPath}. The old config is unchanged.`]);

  const left = [
    ...mistakes,
    ...plan.open
      .filter(({ blocking }) => blocking)
      .map((open) => `${describeOpenKey(open)} may decide who is sent, but ${open.why}.`),
  ];
  const remedy = `Run "AdSync migrate" ${args.yes ? 'without --yes' : 'again'} and answer its questions, or add the settings to the file yourself.`;
  const error = left.length
    ? new AdSyncError(Exit.usage, 'The migration is not finished, and no sync will run until it is.', remedy, left)
    : undefined;
  if (error) terminal.failure(error);
  else
    terminal.print([
      ...(new SettingsReader(migrated).has('SkolonUploadUrl')
        ? []
        : [`SkolonUploadUrl is still to be set. ${ASK_SKOLON}`]),
      'Next: AdSync check',
    ]);
  const exitCode = error?.exitCode ?? Exit.ok;
  terminal.json({
    exitCode,
    file: config.localPath,
    settings: plan.proposals.map(({ setting, value, sources, evidence }) => ({
      setting,
      value,
      from: sources.map(({ key }) => key),
      evidence,
    })),
    irrelevant: plan.irrelevant.map(({ old, why }) => ({ key: old.key, why })),
    open: plan.open.map(({ old, why, blocking }) => ({ key: old.key, why, blocking })),
    counts: counts ?? null,
    error: error ? errorJson(error) : null,
  });
  return exitCode;
}

function describePlan({ proposals, irrelevant, open }: Plan): string[] {
  const section = (title: string, lines: string[]): string[] => (lines.length ? ['', title, ...lines] : []);
  const lines = [
    ...section(
      'Settings:',
      proposals.flatMap(({ setting, value, sources, evidence }) => [
        `  ${setting} = ${value}`,
        `      ${sources.length ? `from ${sources.map(({ key }) => key).join(', ')}: ` : ''}${evidence.join('; ')}`,
      ]),
    ),
    ...section(
      'Not needed:',
      irrelevant.map(({ old, why }) => `  ${old.key}: ${why}`),
    ),
    ...section(
      'Left open:',
      open.map(
        (each) =>
          `  ${describeOpenKey(each)}: ${each.why}${each.suggestions[0] ? `. Perhaps ${each.suggestions.map(({ setting, value }) => `${setting} = ${value}`).join(', or ')}` : ''}`,
      ),
    ),
  ];
  return [...(lines.length ? lines : ['The config has no keys that are left to map.']), ''];
}

/** Reads the roster with the new settings, if they are enough for that. */
async function tryOut(config: Config, terminal: Terminal): Promise<{ counts?: RosterCounts; mistakes: string[] }> {
  const reader = new SettingsReader(config);
  const source = readSource(reader);
  for (const warning of reader.warnings) terminal.warn(warning);
  if (reader.mistakes.size) return { mistakes: [...reader.mistakes] };
  const { roster, problems } = await fetchRoster(source, terminal);
  const counts = countRoster(roster);
  for (const warning of problemWarnings(problems)) terminal.warn(warning);
  terminal.print([`With these settings the roster has ${describeCounts(counts)}.`, ...schoolTable(counts), '']);
  return { counts, mistakes: [] };
}
