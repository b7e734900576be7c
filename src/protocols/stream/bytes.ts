/** Bytes that grow in one buffer, since a list of tiny chunks would take many times their size. */
export class Bytes {
  #buffer = Buffer.alloc(0);
  length = 0;

  append(chunk: Buffer): void {
    const needed = this.length + chunk.length;
    if (needed > this.#buffer.length)
      this.#buffer = Buffer.concat([this.all], Math.max(needed, this.#buffer.length * 2));
    this.length += chunk.copy(this.#buffer, this.length);
  }

  get all(): Buffer {
    return this.#buffer.subarray(0, this.length);
  }
}
