const SLOTS = 8192;
const LONGEST = 127;

/**
 * UTF-8 to text, remembering what it has seen lately. Most of a directory's values repeat (schools, groups, names,
 * members), and comparing bytes costs less than making a string.
 */
export class TextCache {
  /** A slot is a length and then the bytes. */
  private readonly keys = new Uint8Array(SLOTS * (LONGEST + 1));
  private readonly texts = new Array<string>(SLOTS).fill('');

  decode(bytes: Buffer, start: number, end: number): string {
    const { keys, texts } = this;
    const length = end - start;
    if (length > LONGEST) return bytes.toString('utf8', start, end);
    let hash = 0;
    for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + (bytes[at] ?? 0)) | 0;
    const slot = (hash ^ (hash >>> 13)) & (SLOTS - 1);
    const key = slot * (LONGEST + 1);

    let same = keys[key] === length;
    for (let place = 0; same && place < length; place++) same = keys[key + 1 + place] === bytes[start + place];
    if (same) return texts[slot] ?? '';
    keys[key] = length;
    for (let place = 0; place < length; place++) keys[key + 1 + place] = bytes[start + place] ?? 0;
    return (texts[slot] = bytes.toString('utf8', start, end));
  }
}
