import { readdirSync } from 'node:fs';
import { isAbsolute, join, resolve, sep } from 'node:path';

/** In any letter case, as on Windows. */
export function findFile(folder: string, name: string): string | undefined {
  let names: string[];
  try {
    names = readdirSync(folder).sort();
  } catch {
    return undefined;
  }
  const found = names.includes(name) ? name : names.find((other) => other.toLowerCase() === name.toLowerCase());
  return found && join(folder, found);
}

/** A path from a config, whose backslashes work on any system. */
export function resolveFrom(folder: string, path: string): string {
  const native = path.replaceAll('\\', sep);
  return isAbsolute(native) ? resolve(native) : resolve(folder, native);
}
