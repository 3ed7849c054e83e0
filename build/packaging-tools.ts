import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';

const FOLDER = resolve('build/packaging');

export function toolPath(...parts: string[]): string {
  return join(FOLDER, 'node_modules', ...parts);
}

export function versionOf(packageFolder: string): string {
  return (JSON.parse(readFileSync(join(packageFolder, 'package.json'), 'utf8')) as { version: string }).version;
}

export function installToolsIfNeeded(): void {
  const modified = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (modified(toolPath('.package-lock.json')) >= modified(join(FOLDER, 'package-lock.json'))) return;
  console.error('Installing pkg and the Node runtimes (once)...');
  // --force, since two of the packages are for Windows. No bin links, since both runtimes call theirs "node".
  const flags = ['--force', '--ignore-scripts', '--no-bin-links', '--loglevel=error'];
  execFileSync('npm', ['ci', '--prefix', FOLDER, ...flags], { stdio: ['ignore', 2, 2] });
}
