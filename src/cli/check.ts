import { Exit, type ExitCode } from '../base/errors.ts';
import type { Terminal } from '../report/terminal.ts';
import { countOf } from '../base/text.ts';
import { check } from '../verify/check.ts';
import type { Finding } from '../base/finding.ts';
import type { Arguments } from './arguments.ts';

const COLOURS = { pass: undefined, note: 'yellow', fail: 'red' } as const;

export async function run({ config }: Arguments, terminal: Terminal): Promise<ExitCode> {
  const findings: Finding[] = [];
  await check(config, terminal, (finding) => {
    const { result, subject, message, remedy } = finding;
    findings.push(finding);
    terminal.print([`${result.toUpperCase()}  ${subject}: ${message}${remedy ? ` ${remedy}` : ''}`], COLOURS[result]);
  });
  const failures = findings.filter(({ result }) => result === 'fail');
  if (failures.length)
    terminal.print(['', `${countOf(failures.length, 'check')} failed. Nothing was uploaded.`], 'red');
  else terminal.print(['', 'Every check passed. Nothing was uploaded.'], 'green');
  const exitCode = failures[0]?.exitCode ?? Exit.ok;
  terminal.json({ exitCode, checks: findings });
  return exitCode;
}
