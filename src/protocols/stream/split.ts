import { createDecoder } from '../../manual/document/decode.ts';
import { sizeFailure } from '../../manual/limits.ts';
import { Failure } from '../../support/failure.ts';
import { JsonScanner } from '../../support/json-text.ts';
import { transientFailure } from '../failures.ts';

// Each of these gives the same messages however the bytes were split into chunks.

/** Text from bytes, with characters that span two chunks whole. An unknown charset is read as UTF-8. */
export async function* decodeChunks(chunks: AsyncIterable<Buffer>, charset?: string): AsyncGenerator<string> {
  const decoder = createDecoder(charset);
  for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true });
  yield decoder.decode();
}

/** The lines that are not blank. */
export async function* splitLines(texts: AsyncIterable<string>, maxBytes: number): AsyncGenerator<string> {
  let pending = '';
  for await (const text of texts) {
    const lines = text.split('\n');
    lines[0] = pending + lines[0];
    pending = lines.pop() ?? '';
    for (const line of lines) if (/\S/.test(line)) yield line.replace(/\r$/, '');
    checkSize(pending, maxBytes);
  }
  if (/\S/.test(pending)) yield pending;
}

/** JSON values that follow one another. An object or array ends with its bracket, anything else with its line. */
export async function* splitJson(texts: AsyncIterable<string>, maxBytes: number): AsyncGenerator<string> {
  const scanner = new JsonScanner();
  let inside: 'container' | 'line' | undefined;
  let pending = '';
  for await (const text of texts) {
    for (let start = 0; start < text.length;) {
      // This also skips the record separator of application/json-seq.
      if (!inside && text.charAt(start) <= ' ') {
        start++;
        continue;
      }
      inside ??= '{['.includes(text.charAt(start)) ? 'container' : 'line';
      const end = inside === 'container' ? scanner.scan(text, start) : text.indexOf('\n', start) + 1;
      pending += text.slice(start, end || undefined);
      if (!end) break;
      yield pending.trimEnd();
      [pending, inside, start] = ['', undefined, end];
    }
    checkSize(pending, maxBytes);
  }
  if (inside === 'container') throw endedEarly('a JSON value');
  if (inside) yield pending.trimEnd();
}

export function endedEarly(what: string): Failure {
  return transientFailure(`The reply ended in the middle of ${what}. Check the service's log.`);
}

function checkSize(pending: string, maxBytes: number): void {
  if (pending.length > maxBytes) throw sizeFailure('The reply', maxBytes, 'reply_bytes');
}
