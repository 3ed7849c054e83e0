import { oneLine } from '../base/text.ts';

/** A server's words, made fit for a log. `secrets` are blanked, in case it echoes them. */
export function excerpt(text: string, secrets: readonly string[]): string {
  const blanked = secrets
    .filter(Boolean)
    .reduce((rest, secret) => rest.replace(new RegExp([...secret].map(inAnySpelling).join(''), 'gi'), '***'), text);
  return oneLine(blanked.replace(/(_token"\s*:\s*")[^"]*/g, '$1***')).slice(0, 300);
}

/** A pattern for a character as it is, or as JSON, XML or a URL may escape it. Each library escapes its own choice. */
function inAnySpelling(character: string): string {
  if (/^[a-z\d]$/i.test(character)) return character;
  const code = character.codePointAt(0) ?? 0;
  const units = character.split('').map((unit) => unit.charCodeAt(0).toString(16).padStart(4, '0'));
  const spellings = [
    String.raw`&(?:[a-z]+|#0*${code}|#x0*${code.toString(16)});`,
    Buffer.from(character).toString('hex').replace(/../g, '%$&'),
    units.map((unit) => String.raw`\\u${unit}`).join(''),
    String.raw`\\?${units.map((unit) => String.raw`\u${unit}`).join('')}`,
    ...(code <= 0x20 ? [String.raw`\+|\\[a-z]`] : []),
  ];
  return `(?:${spellings.join('|')})`;
}
