import { closeSync, constants, fdatasync, fstatSync, openSync, readSync, statSync, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { isObject, parseJsonOrText, stringifyJson, type JsonObject } from '../../support/json.ts';

const NEWLINE = 10;
const flushToDisk = promisify(fdatasync);

/**
 * A file of JSON lines that several processes append to. The system orders their writes, so all read the
 * same sequence. Calls are synchronous because a round trip to the thread pool costs more than they do.
 */
export class LineFile {
  readonly path: string;
  readonly #receive: (line: JsonObject) => void;
  /** The end of the last whole line that was read. */
  #offset = 0;
  #size = 0;

  constructor(path: string, receive: (line: JsonObject) => void) {
    this.path = path;
    this.#receive = receive;
  }

  /** Passes on the lines that are new. A line that a crash has torn is not JSON, and is dropped. */
  read(): void {
    const { size } = statSync(this.path);
    if (size <= this.#size) return;
    const bytes = Buffer.allocUnsafe(size - this.#offset);
    const descriptor = openSync(this.path, 'r');
    let length: number;
    try {
      length = readSync(descriptor, bytes, 0, bytes.length, this.#offset);
    } finally {
      closeSync(descriptor);
    }
    const end = this.#offset + length;
    for (
      let start = 0, stop;
      (stop = bytes.indexOf(NEWLINE, start)) >= 0 && stop < length;
      start = stop + 1
    ) {
      const line = parseJsonOrText(bytes.toString('utf8', start, stop));
      if (isObject(line)) this.#receive(line);
      this.#offset += stop + 1 - start;
    }
    this.#size = end;
  }

  /** Writes lines and passes them on, after any that others wrote first. */
  async append(lines: JsonObject[], durable: boolean): Promise<void> {
    this.read();
    const endOfTornLine = this.#size > this.#offset ? '\n' : '';
    const bytes = Buffer.from(endOfTornLine + lines.map((line) => `${stringifyJson(line)}\n`).join(''));
    const descriptor = openSync(this.path, constants.O_WRONLY | constants.O_APPEND);
    try {
      if (writeSync(descriptor, bytes) < bytes.length) throw new Error('no space left on device');
      if (!endOfTornLine && fstatSync(descriptor).size === this.#size + bytes.length) {
        this.#offset = this.#size += bytes.length;
        for (const line of lines) this.#receive(line);
      } else this.read();
      if (durable) await flushToDisk(descriptor);
    } finally {
      closeSync(descriptor);
    }
  }
}
