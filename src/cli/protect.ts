import { foldKey } from '../config/keys/names.ts';
import { type Config, loadConfig } from '../config/files/load.ts';
import { writeLocalConfig } from '../config/files/local-file.ts';
import { SettingsReader } from '../config/reader.ts';
import { AdSyncError, Exit, type ExitCode } from '../base/errors.ts';
import type { Terminal } from '../report/terminal.ts';
import { isProtected, protect } from '../windows/dpapi.ts';
import type { Arguments } from './arguments.ts';
import { Prompt } from './prompt.ts';

type SecretKey = 'AD_Password' | 'SkolonClientSecret';

export async function run(args: Arguments, terminal: Terminal): Promise<ExitCode> {
  if (process.platform !== 'win32') {
    throw new AdSyncError(
      Exit.usage,
      'protect works only on Windows.',
      'Here, set the variables ADSYNC_AD_Password and ADSYNC_SkolonClientSecret.',
    );
  }
  const config = loadConfig(args.config);
  const reader = new SettingsReader(config);
  // With no AD_Username the task's own account is used, and there is no password.
  const keys: SecretKey[] = reader.has('AD_Username') ? ['AD_Password', 'SkolonClientSecret'] : ['SkolonClientSecret'];
  const settings: { key: SecretKey; value: string }[] = [];
  let prompt: Prompt | undefined;
  for (const key of keys) {
    const secret = await secretFor(key, reader, (question) => (prompt ??= new Prompt()).askSecret(question));
    if (secret) settings.push({ key, value: protect(secret) });
    else terminal.warn(`${key} has no value, so there is nothing to protect.`);
  }
  prompt?.close();
  if (!settings.length)
    throw new AdSyncError(Exit.usage, 'No secret was given.', 'Run "AdSync protect" again, and type it.');
  writeLocalConfig(config, settings);

  const plainTextLines = settings.flatMap(({ key }) => {
    const plain = plainInMain(config, key);
    return plain ? [`${key} (${plain.origin})`] : [];
  });
  terminal.print([
    `Stored ${settings.map(({ key }) => key).join(' and ')} in ${config.localPath}, encrypted for this computer.`,
  ]);
  if (plainTextLines.length) {
    terminal.print([
      'These plain-text lines can now go, once you no longer need the old module:',
      ...plainTextLines.map((line) => `  ${line}`),
    ]);
  }
  terminal.print(['When a secret changes, run "AdSync protect" again.']);
  terminal.json({
    exitCode: Exit.ok,
    file: config.localPath,
    protected: settings.map(({ key }) => key),
    plainTextLines,
  });
  return Exit.ok;
}

async function secretFor(
  key: SecretKey,
  reader: SettingsReader,
  ask: (question: string) => Promise<string>,
): Promise<string | undefined> {
  const current = reader.get(key);
  if (!current) return plainInMain(reader.config, key)?.value ?? ask(`Type ${key} (it is not shown):`);
  if (!isProtected(reader.raw(key)?.value ?? '')) return current;
  return (
    (await ask(`${key} is already protected. Type a new one (it is not shown), or press Enter to keep it:`)) || current
  );
}

function plainInMain({ mainSettings }: Config, key: SecretKey): { value: string; origin: string } | undefined {
  const setting = mainSettings.get(foldKey(key));
  return setting?.value && !isProtected(setting.value) ? setting : undefined;
}
