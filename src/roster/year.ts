import type { Year } from './model.ts';

// The codes are the old module's. That 0-10 is GR is published; the other three school types are our assumption.
const YEARS = new Map<string, Year>([
  ['F', { schoolType: 'FS', year: 0 }],
  ['V', { schoolType: 'KOMVUX', year: 0 }],
  ...Array.from({ length: 15 }, (_, code): [string, Year] => [
    String(code),
    code <= 10 ? { schoolType: 'GR', year: code } : { schoolType: 'GY', year: code - 10 },
  ]),
]);

export function parseYear(code: string): Year | undefined {
  return YEARS.get(code.toUpperCase().replace(/^0(?=\d$)/, ''));
}
