import { win32 } from 'node:path';

export function inSystem32(name: string): string {
  return win32.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', name);
}
