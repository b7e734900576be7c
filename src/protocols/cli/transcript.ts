import { STEP_MARK } from './launch.ts';

/** What a command has printed so far, with stdout divided into its steps. */
export class Transcript {
  size = 0;
  readonly #finished: Buffer[] = [];
  readonly #stderr: Buffer[] = [];
  #current: Buffer[] = [];
  #tail: Buffer = Buffer.alloc(0);

  /** The last one is that of the step that ran last. */
  get steps(): Buffer[] {
    return [...this.#finished, Buffer.concat(this.#current)];
  }

  get stderr(): Buffer {
    return Buffer.concat(this.#stderr);
  }

  addStderr(chunk: Buffer): void {
    this.size += chunk.length;
    this.#stderr.push(chunk);
  }

  addStdout(chunk: Buffer, onStep: (index: number, output: Buffer) => void): void {
    this.size += chunk.length;
    this.#current.push(chunk);
    // A mark may be split between chunks.
    const recent = Buffer.concat([this.#tail, chunk]);
    this.#tail = recent.subarray(1 - STEP_MARK.length);
    if (!recent.includes(STEP_MARK)) return;
    let rest = Buffer.concat(this.#current);
    for (let end = rest.indexOf(STEP_MARK); end >= 0; end = rest.indexOf(STEP_MARK)) {
      const output = rest.subarray(0, end);
      onStep(this.#finished.push(output) - 1, output);
      rest = rest.subarray(end + STEP_MARK.length);
    }
    this.#current = [rest];
    this.#tail = rest.subarray(1 - STEP_MARK.length);
  }
}
