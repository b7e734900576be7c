import { EventEmitter, once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { HttpRefusal } from './reply.ts';

/** The requests that a shutdown waits for. Streams that only listen are not among them. */
export class Workload {
  readonly #events = new EventEmitter();
  size = 0;
  isDraining = false;

  refuseIfDraining(): void {
    if (!this.isDraining) return;
    throw new HttpRefusal(503, 'The server is shutting down. Try again shortly.', {
      headers: { 'retry-after': '1', connection: 'close' },
    });
  }

  /** Takes on new work, and returns the function that says it is done. */
  begin(): () => void {
    this.refuseIfDraining();
    this.size++;
    return () => {
      if (--this.size === 0) this.#events.emit('idle');
    };
  }

  /** Takes on work that lasts until its response has been sent. */
  hold(response: ServerResponse): void {
    const end = this.begin();
    if (response.closed) end();
    else response.once('close', end);
  }

  /** Takes no more work, and resolves when there is none left. */
  async drain(): Promise<void> {
    this.isDraining = true;
    if (this.size > 0) await once(this.#events, 'idle');
  }
}
