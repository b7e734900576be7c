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
