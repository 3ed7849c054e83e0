import { basename, resolve } from 'node:path';
import { loadConfig } from '../config/files/load.ts';
import { isPackaged, locateConfig } from '../config/files/locate.ts';
import { AdSyncError, Exit, type ExitCode } from '../base/errors.ts';
import type { Terminal } from '../report/terminal.ts';
import { registerEventSource } from '../windows/event-log.ts';
import { otherTasksStarting, registerTask, removeTask, TASK_NAME } from '../windows/scheduler.ts';
import { type NightlyTask, taskXml } from '../windows/task-xml.ts';
import type { Arguments } from './arguments.ts';

const OLD_PROGRAMS = ['AD_sync.exe', 'AdSync.exe'];

export function run(args: Arguments, terminal: Terminal): ExitCode {
  if (args.print && args.remove)
    throw new AdSyncError(Exit.usage, '--print and --remove do not go together.', 'Give one of them.');
  if (args.print) {
    const xml = taskXml(nightlyTask(args), new Date());
    terminal.print(xml.split('\n'));
    terminal.json({ exitCode: Exit.ok, xml });
    return Exit.ok;
  }
  if (process.platform !== 'win32') {
    throw new AdSyncError(
      Exit.usage,
      'schedule works only on Windows.',
      'Here, start "adsync sync --config PATH" from cron or a systemd timer.',
    );
  }
  if (args.remove) {
    removeTask();
    terminal.print([`Removed the task "${TASK_NAME}".`]);
    terminal.json({ exitCode: Exit.ok, task: TASK_NAME, removed: true });
    return Exit.ok;
  }

  const task = nightlyTask(args);
  const oldProgram = basename(loadConfig(args.config).path).replace(/(\.exe)?\.config$/i, '.exe');
  registerTask(task);
  if (!registerEventSource())
    terminal.warn('The event source AdSync was not registered, so Event Viewer will show its entries untidily.');
  const otherTasks = otherTasksStarting([...OLD_PROGRAMS, oldProgram]);
  for (const name of otherTasks) {
    terminal.warn(
      `The task "${name}" still starts the old module or another sync, and the two would undo each other. Disable it: schtasks /change /tn "${name}" /disable`,
    );
  }
  terminal.print([`Registered the task "${TASK_NAME}": every day at ${task.at}, as ${task.user ?? 'SYSTEM'}.`]);
  terminal.json({ exitCode: Exit.ok, task: TASK_NAME, at: task.at, user: task.user ?? 'SYSTEM', otherTasks });
  return Exit.ok;
}

function nightlyTask({ at = '', user, config }: Arguments): NightlyTask {
  const [, hour, minute] = /^([01]?\d|2[0-3])[:.]([0-5]\d)$/.exec(at.trim()) ?? [];
  if (!hour)
    throw new AdSyncError(Exit.usage, `--at ${at} is not a time of day.`, 'Type it as HH:MM, such as --at 03:30.');
  const script = isPackaged() ? [] : [resolve(process.argv[1] ?? '')];
  // Only the executable finds its config from System32 unaided.
  const configArgs = isPackaged() && config === undefined ? [] : ['--config', locateConfig(config)];
  return {
    at: `${hour.padStart(2, '0')}:${minute}`,
    user,
    program: process.execPath,
    args: [...script, 'sync', ...configArgs],
  };
}
