import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** The last release. */
export const RELEASE = '1859d42';

/** Builds it from the git history, with its own locked dependencies. */
export function buildRelease() {
  const folder = mkdtempSync(join(tmpdir(), 'adsync-release-'));
  const archive = execFileSync('git', ['archive', RELEASE], { maxBuffer: 2 ** 28 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  execFileSync('npm', ['run', '--silent', 'build'], { cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
  return { bundle: join(folder, 'dist/adsync.cjs'), remove: () => rmSync(folder, { recursive: true, force: true }) };
}
