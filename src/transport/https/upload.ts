import { Readable } from 'node:stream';
import { createGzip } from 'node:zlib';
import type { Log } from '../../base/log.ts';
import type { Payload } from '../transport.ts';
import { Endpoint, payloadOf } from './endpoint.ts';
import { expectAccepted, type Reply } from './reply.ts';
import type { HttpsSettings } from './settings.ts';
import { fetchToken } from './token.ts';

const ASK_ABOUT_ACCESS = 'Ask Skolon to enable IMS import for this SkolonClientId, and for these school ids.';
const REMEDIES = {
  401: ASK_ABOUT_ACCESS,
  403: ASK_ABOUT_ACCESS,
  404: 'Check SkolonUploadUrl.',
  405: 'Ask Skolon which method the address takes, and set SkolonUploadMethod.',
  413: 'The roster is too large for the address. Ask Skolon to raise the limit, or whether SkolonUploadGzip may be used.',
  415: 'Ask Skolon how the file is to be sent. If SkolonUploadGzip is on, turn it off.',
};

/** The whole roster as the body of one request with a Bearer token. That Skolon takes it so is our assumption. */
export async function upload(payload: Payload, delivery: HttpsSettings, log: Log): Promise<void> {
  const body = delivery.gzip ? await gzipped(payload.chunks()) : payload;
  const tokens: string[] = [];
  const endpoint = new Endpoint(delivery.url, delivery.network, log);
  const sendWithNewToken = async (): Promise<Reply> => {
    const token = await fetchToken(delivery, log);
    tokens.push(token);
    const headers = {
      authorization: `Bearer ${token}`,
      'content-type': 'application/xml; charset=utf-8',
      ...(delivery.gzip && { 'content-encoding': 'gzip' }),
    };
    return endpoint.send({ method: delivery.method, headers, body, phase: 'Uploading' });
  };

  let reply = await sendWithNewToken();
  if (reply.status === 401) {
    log.warn('The token was not accepted, and may have expired. Trying once with a new one.');
    reply = await sendWithNewToken();
  }
  expectAccepted(reply, REMEDIES, [...tokens, delivery.clientSecret]);
}

/** Small enough to keep: the XML shrinks to a few percent. */
async function gzipped(chunks: Iterable<Buffer>): Promise<Payload> {
  return payloadOf((await Readable.from(chunks).pipe(createGzip()).toArray()) as Buffer[]);
}
