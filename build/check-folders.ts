// What ESLint cannot see from one file: folders that import each other, subfolders too, and folders that grow too big.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { groupBy } from '../src/base/collections.ts';

const MAX_FILES = 15;

const files = readdirSync('src', { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map((entry) => join(entry.parentPath, entry.name));
const folders = groupBy(files, dirname);
const imports = new Map([...folders].map(([folder, own]) => [folder, new Set(own.flatMap(foldersImportedBy))]));

const faults = [...folders].flatMap(([folder, own]) => [
  ...(own.length > MAX_FILES && folder !== join('src', 'cli') ? [`${folder} has over ${MAX_FILES} files.`] : []),
  ...(reachedFrom(folder).has(folder) ? [`${folder} imports a folder that leads back to it.`] : []),
]);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length ? 1 : 0;

function foldersImportedBy(file: string): string[] {
  return ts
    .preProcessFile(readFileSync(file, 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => dirname(join(dirname(file), fileName)))
    .filter((folder) => folder !== dirname(file));
}

function reachedFrom(start: string): Set<string> {
  const reached = new Set(imports.get(start));
  for (const folder of reached) for (const next of imports.get(folder) ?? []) reached.add(next);
  return reached;
}
