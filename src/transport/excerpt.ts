import { oneLine } from '../base/text.ts';

/** A server's words, made fit for a log. `secrets` are blanked, in case it echoes them. */
export function excerpt(text: string, secrets: readonly string[]): string {
  const spellings = secrets.flatMap((secret) => [
    secret,
    encodeURIComponent(secret),
    new URLSearchParams({ '': secret }).toString().slice(1),
    JSON.stringify(secret).slice(1, -1),
  ]);
  const blanked = spellings.filter(Boolean).reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
  return oneLine(blanked.replace(/(_token"\s*:\s*")[^"]*/g, '$1***')).slice(0, 300);
}
