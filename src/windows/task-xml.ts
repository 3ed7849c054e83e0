import { escapeMarkup } from '../base/markup.ts';
import { localDate, localTimestamp } from '../base/time.ts';

const LOCAL_SYSTEM = 'S-1-5-18';

export interface NightlyTask {
  /** HH:MM */
  readonly at: string;
  /** Undefined means SYSTEM, which reads the directory as the computer's account. */
  readonly user: string | undefined;
  readonly program: string;
  readonly args: readonly string[];
}

/** A Task Scheduler 1.2 definition: runs when logged off, catches up a missed start, and never overlaps. */
export function taskXml({ at, user, program, args }: NightlyTask, now: Date): string {
  // The first start lies ahead, or the catching up would start a sync at once.
  const first = new Date(now);
  if (at <= localTimestamp(now).slice(11, 16)) first.setDate(first.getDate() + 1);
  const commandLine = args.map((arg) => (/^[\w-]+$/.test(arg) ? arg : `"${arg}"`)).join(' ');
  const logon = user && !isServiceAccount(user) ? '<LogonType>Password</LogonType>' : '';
  return `<Task version="1.2" xmlns="http://schemas.microsoft.com/windows/2004/02/mit/task">
  <RegistrationInfo>
    <Description>Sends pupils, teachers, classes and groups from Active Directory to Skolon.</Description>
  </RegistrationInfo>
  <Triggers>
    <CalendarTrigger>
      <StartBoundary>${localDate(first)}T${at}:00</StartBoundary>
      <ScheduleByDay><DaysInterval>1</DaysInterval></ScheduleByDay>
    </CalendarTrigger>
  </Triggers>
  <Principals>
    <Principal id="Author">
      <UserId>${escapeMarkup(user ?? LOCAL_SYSTEM)}</UserId>${logon}
      <RunLevel>LeastPrivilege</RunLevel>
    </Principal>
  </Principals>
  <Settings>
    <MultipleInstancesPolicy>IgnoreNew</MultipleInstancesPolicy>
    <DisallowStartIfOnBatteries>false</DisallowStartIfOnBatteries>
    <StopIfGoingOnBatteries>false</StopIfGoingOnBatteries>
    <StartWhenAvailable>true</StartWhenAvailable>
    <Enabled>true</Enabled>
    <ExecutionTimeLimit>PT6H</ExecutionTimeLimit>
  </Settings>
  <Actions Context="Author">
    <Exec>
      <Command>"${escapeMarkup(program)}"</Command>
      <Arguments>${escapeMarkup(commandLine)}</Arguments>
    </Exec>
  </Actions>
</Task>`;
}

/** Windows' own accounts, and a gMSA, whose password the computer fetches from the domain. */
export function needsPassword(user: string): boolean {
  return !isServiceAccount(user) && !user.endsWith('$');
}

function isServiceAccount(user: string): boolean {
  return /^(NT AUTHORITY\\)?(SYSTEM|NETWORK ?SERVICE|LOCAL ?SERVICE)$|^S-1-5-(18|19|20)$/i.test(user);
}
