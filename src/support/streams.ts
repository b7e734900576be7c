import type { Readable } from 'node:stream';

const NEWLINE = 10;

/** Splits bytes into lines. Of a line over the limit nothing is kept, and `onTooLong` is called once. */
export function lineReader(maxBytes: number, onLine: (line: string) => void, onTooLong: () => void) {
  let parts: Buffer[] = [];
  let size = 0;
  return (chunk: Buffer): void => {
    for (let start = 0; start < chunk.length;) {
      const newline = chunk.indexOf(NEWLINE, start);
      const part = chunk.subarray(start, newline === -1 ? undefined : newline);
      const didFit = size <= maxBytes;
      size += part.length;
      if (size <= maxBytes) parts.push(part);
      else if (didFit) onTooLong();
      if (newline === -1) return;
      if (size <= maxBytes) onLine((parts.length === 1 ? part : Buffer.concat(parts)).toString());
      [parts, size, start] = [[], 0, newline + 1];
    }
  };
}

/** All that a stream gives, or nothing as soon as that is over the limit. The rest is then read and dropped. */
export function readAtMost(stream: Readable, maxBytes: number): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    if (stream.destroyed) reject(stream.errored);
    stream
      .on('error', reject)
      .on('end', () => resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks)));
    stream.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) return void chunks.push(chunk);
      chunks.length = 0;
      resolve(undefined);
    });
  });
}
