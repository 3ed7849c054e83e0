import type { IncomingHttpHeaders } from 'node:http';
import { excerpt } from '../excerpt.ts';
import { SkolonError } from '../retry.ts';
import { showUrl } from './settings.ts';

export interface Reply {
  readonly url: URL;
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
  /** It came before the whole request had been sent. */
  readonly early: boolean;
}

export function jsonOf({ text }: Reply): Record<string, unknown> {
  try {
    return Object(JSON.parse(text)) as Record<string, unknown>;
  } catch {
    return {};
  }
}

/**
 * Throws unless the reply is a plain yes. Skolon's replies are not published, so anything that looks like a no
 * counts as one. `remedies` go by status; `secrets` are blanked from the quoted reply, in case it echoes them.
 */
export function expectAccepted(reply: Reply, remedies: Record<number, string>, secrets: readonly string[]): void {
  const { status, url } = reply;
  const refusal = (what: string, remedy: string): SkolonError =>
    new SkolonError(`${showUrl(url)} answered ${status}${what}.`, remedy);
  const quoted =
    isWebPage(reply) || !reply.text ? '' : `: ${excerpt(reply.text, [...secrets, ...url.searchParams.values()])}`;
  if (status >= 300 && status < 400) {
    const target = URL.parse(reply.headers.location ?? '', url.href)?.origin ?? 'another address';
    throw refusal(
      `, a redirect to ${target}, which is never followed`,
      'Ask Skolon for the final address. A proxy may also want a logon.',
    );
  }
  if (status < 200 || status >= 300) {
    const later = status === 429 || status >= 500;
    throw refusal(
      quoted,
      remedies[status] ?? (later ? 'Run it again later. If it stays, tell Skolon.' : 'Check the address with Skolon.'),
    );
  }
  if (isWebPage(reply))
    throw refusal(
      ', but with a web page (HTML)',
      `A proxy may have answered in Skolon's place. Allow ${url.host} in it.`,
    );
  if (saysError(reply)) throw refusal(`, but with an error${quoted}`, 'Show this to Skolon.');
  if (reply.early) throw refusal(' before it had been sent everything', 'Check the address with Skolon.');
}

function isWebPage({ headers, text }: Reply): boolean {
  return (
    /<(!doctype\s+html|html|body)[\s>]/i.test(text) ||
    (/html/i.test(headers['content-type'] ?? '') && text.startsWith('<'))
  );
}

function saysError(reply: Reply): boolean {
  const holdsSomething = (value: unknown): boolean =>
    value && typeof value === 'object' ? Object.keys(value).length > 0 : Boolean(value);
  return (
    /^(<\?xml[^>]*>\s*)?<(errors?|fault)(\s[^>]*)?(?<!\/)>\s*(?!<\/)\S/i.test(reply.text) ||
    Object.entries(jsonOf(reply)).some(
      ([key, value]) =>
        (/^errors?$/i.test(key) && holdsSomething(value)) ||
        (/^(success|ok)$/i.test(key) && value === false) ||
        (/^(status|result)$/i.test(key) && typeof value === 'string' && /^(error|fail|reject)/i.test(value)),
    )
  );
}
