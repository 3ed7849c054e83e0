import { randomUUID } from 'node:crypto';
import type { Payload } from '../transport.ts';

export const XML_TYPE = 'application/xml; charset=utf-8';

/** The payload as the one file of a multipart form. It streams, and its length is known. */
export function asForm(payload: Payload, field: string): { body: Payload; type: string } {
  const boundary = `AdSync-${randomUUID()}`;
  const opening = Buffer.from(
    `--${boundary}\r\nContent-Disposition: form-data; name="${field}"; filename="roster.xml"\r\n` +
      `Content-Type: ${XML_TYPE}\r\n\r\n`,
  );
  const closing = Buffer.from(`\r\n--${boundary}--\r\n`);
  const body = {
    get byteLength() {
      return opening.length + payload.byteLength + closing.length;
    },
    *chunks() {
      yield opening;
      yield* payload.chunks();
      yield closing;
    },
  };
  return { body, type: `multipart/form-data; boundary=${boundary}` };
}
