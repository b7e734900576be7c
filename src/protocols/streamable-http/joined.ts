import { charsetOf, createDecoder } from '../../manual/document/decode.ts';
import { sizeFailure } from '../../manual/limits.ts';
import { toOutput } from '../output.ts';
import type { CallContext, PlainOutput } from '../protocol.ts';
import { Bytes } from '../stream/bytes.ts';
import { excerpt, type Arrived } from '../stream/partial.ts';

/** A body of text or bytes, whose chunks mean nothing by themselves. */
export class Joined implements Arrived {
  readonly #context: CallContext;
  readonly #contentType: string | undefined;
  readonly #bytes = new Bytes();
  #reported = 0;
  #isWhole = false;

  constructor(context: CallContext, contentType: string | undefined) {
    this.#context = context;
    this.#contentType = contentType;
  }

  get amount(): string | undefined {
    return this.#bytes.length === 0 ? undefined : `${this.#bytes.length} bytes`;
  }

  /** Progress is each new run of text, or else the size so far after every `chunkSize` bytes. */
  async read(chunks: AsyncIterable<Buffer>, chunkSize: number): Promise<void> {
    const { limits, progress, secrets } = this.#context;
    const decoder = this.#isText() ? createDecoder(charsetOf(this.#contentType)) : undefined;
    let unsent = '';
    for await (const chunk of chunks) {
      const room = limits.reply_bytes - this.#bytes.length;
      this.#bytes.append(chunk.subarray(0, room));
      if (chunk.length > room) throw sizeFailure('The reply', limits.reply_bytes, 'reply_bytes');
      if (!progress) continue;
      const { length } = this.#bytes;
      if (decoder) {
        const text = decoder.decode(chunk, { stream: true });
        // A credential may span chunks, and is only found in a whole line.
        const end = secrets.hasCredentials ? text.lastIndexOf('\n') + 1 : text.length;
        if (end > 0)
          progress({ progress: length, message: excerpt(unsent + text.slice(0, end), this.#context) });
        unsent = end > 0 ? text.slice(end) : unsent + text;
      } else if (length - this.#reported >= chunkSize) {
        this.#reported = length;
        progress({ progress: length, message: this.amount });
      }
    }
    this.#isWhole = true;
  }

  toOutput(): PlainOutput {
    if (this.#isWhole || !this.#isText()) return toOutput(this.#bytes.all, this.#contentType);
    // The cut may fall inside a character, which is then left out.
    const text = createDecoder(charsetOf(this.#contentType)).decode(this.#bytes.all, { stream: true });
    return { kind: 'text', text };
  }

  #isText(): boolean {
    return /^\s*text\//i.test(this.#contentType ?? '');
  }
}
