import { notSentFailure } from './failures.ts';

export interface Closable {
  close(): void | Promise<void>;
}

/** Things that outlive one call, by key. Concurrent callers share one opening. */
export class Pool {
  readonly #open = new Map<string, Promise<Closable>>();
  #closed = false;

  /** `open` gets a function to call when the thing has died, so that the next caller opens a new one. */
  get<Thing extends Closable>(
    key: string,
    open: (forget: () => void) => Thing | Promise<Thing>,
  ): Promise<Thing> {
    if (this.#closed) return Promise.reject(notSentFailure('cancelled', 'The source has been closed.'));
    const kept = this.#open.get(key);
    if (kept) return kept as Promise<Thing>;
    const forget = () => {
      if (this.#open.get(key) === opening) this.#open.delete(key);
    };
    const opening: Promise<Thing> = Promise.resolve(forget).then(open);
    this.#open.set(key, opening);
    opening.catch(forget);
    return opening;
  }

  async close(): Promise<void> {
    this.#closed = true;
    const open = [...this.#open.values()];
    this.#open.clear();
    await Promise.allSettled(open.map(async (thing) => (await thing).close()));
  }
}
