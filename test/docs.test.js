import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { withTables } from '../build/doc-tables.ts';
import { COMMANDS, GLOBAL_OPTIONS } from '../src/cli/commands.ts';
import { isKnownKey } from '../src/config/keys/names.ts';
import { KEYS } from '../src/config/keys/keys.ts';
import { PROBLEM_KINDS } from '../src/catalogue/problems.ts';

const read = (path) => readFileSync(path, 'utf8');
const pages = readdirSync('docs')
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

it.each([
  ['docs/settings.md', KEYS],
  ['docs/problems.md', PROBLEM_KINDS],
])('%s agrees with the program (npm run docs makes it so)', (path, table) => {
  expect(read(path)).toBe(withTables(read(path)));
  for (const name of Object.keys(table)) expect(read(path)).toContain(`| \`${name}\` |`);
});

it('documents every command and flag', () => {
  const flags = [GLOBAL_OPTIONS, ...Object.values(COMMANDS).map(({ options }) => options ?? {})]
    .flatMap(Object.entries)
    .filter(([, { hidden }]) => !hidden)
    .map(([name]) => name);
  for (const word of [...Object.keys(COMMANDS).map((name) => `\`${name}`), ...flags.map((flag) => `--${flag}`)]) {
    expect(read('docs/commands.md')).toContain(word);
  }
});

it.each(['README.md', ...pages])('%s links only to what exists, and shows only settings that do', (path) => {
  const links = [...read(path).matchAll(/\]\(([^)#:]+)(?:#[^)]*)?\)/g)].map(([, link]) => join(dirname(path), link));
  const keys = [...read(path).matchAll(/<add key="([^"]+)"/g)].map(([, key]) => key);
  expect([links.filter((link) => !existsSync(link)), keys.filter((key) => !isKnownKey(key))]).toEqual([[], []]);
  if (path !== 'README.md') expect(read('README.md')).toContain(`(${path})`);
});
