import { formatSid } from '../../base/sid.ts';
import { TextCache } from './text-cache.ts';

const texts = new TextCache();

export function isBinary(lowerCaseName: string): boolean {
  return lowerCaseName === 'objectsid' || lowerCaseName === 'objectguid';
}

/** One attribute value as text. */
export function decodeValue(lowerCaseName: string, bytes: Buffer, start = 0, end = bytes.length): string {
  if (lowerCaseName === 'objectsid') return formatSid(bytes, start, end);
  if (lowerCaseName === 'objectguid') return formatGuid(bytes.subarray(start, end));
  return texts.decode(bytes, start, end);
}

/** MS-DTYP 2.3.4: the first three fields are little-endian. */
function formatGuid(bytes: Buffer): string {
  if (bytes.length !== 16) throw new Error('a malformed objectGUID');
  const field = (start: number, end: number): Buffer => Buffer.from(bytes.subarray(start, end));
  return [field(0, 4).reverse(), field(4, 6).reverse(), field(6, 8).reverse(), field(8, 10), field(10, 16)]
    .map((part) => part.toString('hex'))
    .join('-');
}
