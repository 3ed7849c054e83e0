import { loadConfig } from '../config/files/load.ts';
import { sourceSettings } from '../config/settings.ts';
import { withDirectory } from '../directory/connect.ts';
import { AdSyncError, Exit, type ExitCode } from '../base/errors.ts';
import { personJson } from '../report/roster-json.ts';
import type { Terminal } from '../report/terminal.ts';
import { fullName, type GroupKind, type Person, ROLE_WORD } from '../roster/model.ts';
import { PROBLEM_KINDS } from '../roster/problems.ts';
import { explain, type Explanation } from '../verify/explain.ts';
import type { Arguments } from './arguments.ts';

const VERDICTS: Record<Explanation['verdict'], string> = {
  sent: 'is sent',
  'not-imported': 'is sent, but Skolon will not import them',
  'left-out': 'is not sent: they are left out',
  'filtered-out': 'is not sent: they are filtered out',
  'outside-ous': 'is not sent: they are outside the OUs',
};

export async function run({ config, who = '' }: Arguments, terminal: Terminal): Promise<ExitCode> {
  const settings = sourceSettings(loadConfig(config), terminal);
  const name = who.trim().normalize();
  const found = name
    ? await withDirectory(settings.connection, terminal, (searcher) => explain(name, searcher, settings))
    : [];
  if (!found.length) {
    throw new AdSyncError(
      Exit.usage,
      `No user "${name}" was found in ${settings.selection.domain}.`,
      'Give the account name, the e-mail address or the SID.',
    );
  }
  for (const { subject, verdict, dn, selection, problems, person } of found) {
    terminal.print([`${subject} ${VERDICTS[verdict]}.`], verdict === 'sent' ? 'green' : 'yellow');
    const troubles = problems.map(
      ({ code, detail }) =>
        `${PROBLEM_KINDS[code].title}${detail ? `: ${detail}` : ''} [${code}]. ${PROBLEM_KINDS[code].remedy}`,
    );
    terminal.print(
      [dn, ...selection, ...troubles, ...(person ? describePerson(person) : [])].map((line) => `  ${line}`),
    );
  }
  terminal.json({
    exitCode: Exit.ok,
    people: found.map((each) => ({ ...each, person: each.person ? personJson(each.person) : null })),
  });
  return Exit.ok;
}

function describePerson(person: Person): string[] {
  const groups = (kind: GroupKind): string =>
    person.groups
      .filter((group) => group.kind === kind)
      .map(({ name, school }) => `${name} at ${school.id}`)
      .join(', ');
  const fields = {
    Id: person.id,
    Name: fullName(person),
    Role: ROLE_WORD[person.role],
    'E-mail': person.email,
    Schools: person.schools.map(({ id }) => id).join(', '),
    Year: person.year && `${person.year.schoolType} ${person.year.year}`,
    Classes: groups('class'),
    'Teaching groups': groups('group'),
    'Home phone': person.homePhone,
    Mobile: person.mobile,
    Address: [person.address, person.postalCode, person.city].filter(Boolean).join(', '),
  };
  return [
    'Sent with:',
    ...Object.entries(fields).flatMap(([label, value]) => (value ? [`  ${`${label}:`.padEnd(17)}${value}`] : [])),
  ];
}
