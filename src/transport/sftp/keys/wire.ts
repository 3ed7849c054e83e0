/** SSH's binary strings: each is a length of four bytes, and then its bytes. */
export function joinFields(...fields: readonly (string | Buffer)[]): Buffer {
  return Buffer.concat(fields.flatMap((field) => [uint32(Buffer.byteLength(field)), Buffer.from(field)]));
}

export function uint32(number: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(number);
  return bytes;
}

/** Gives the next string at each call. */
export function fieldReader(bytes: Buffer): () => Buffer {
  let end = 0;
  return () => {
    const start = end + 4;
    end = start + bytes.readUInt32BE(end);
    return bytes.subarray(start, end);
  };
}
