import { readFileSync, writeFileSync } from 'node:fs';
import { withTables } from './doc-tables.ts';

for (const path of ['docs/settings.md', 'docs/problems.md'])
  writeFileSync(path, withTables(readFileSync(path, 'utf8')));
