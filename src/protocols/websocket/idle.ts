import type { Connection, Frame } from './connection.ts';

const MAX_IDLE = 8;
const IDLE_MS = 300_000;
const MAX_IDLE_MESSAGES = 1000;
const PONG_WAIT_MS = 2000;

interface Kept {
  key: string;
  connection: Connection;
  watching: AbortController;
  /** A call is checking it with a ping. */
  isClaimed?: boolean;
}

/**
 * The connections of a source that no call is using. Replies carry nothing that ties them to a request,
 * so a call has its connection to itself, and concurrent calls open more.
 */
export class IdleConnections {
  readonly #kept = new Set<Kept>();
  #closed = false;

  /** A connection that has just answered a ping, so that no message is lost in a dead one or sent twice. */
  async take(key: string): Promise<Connection | undefined> {
    const kept = [...this.#kept].findLast((candidate) => candidate.key === key && !candidate.isClaimed);
    if (!kept) return undefined;
    kept.isClaimed = true;
    const isAlive = await kept.connection.ping(PONG_WAIT_MS);
    kept.watching.abort();
    if (this.#kept.delete(kept) && isAlive && !kept.connection.hasUnread) return kept.connection;
    kept.connection.close();
    return undefined;
  }

  /** `isNoise` tells messages that no call would take for its reply. */
  keep(key: string, connection: Connection, isNoise: (frame: Frame) => boolean): void {
    if (this.#closed) return connection.close();
    const kept = { key, connection, watching: new AbortController() };
    this.#kept.add(kept);
    const [oldest] = this.#kept;
    if (oldest && this.#kept.size > MAX_IDLE) this.#drop(oldest);
    void this.#watch(kept, isNoise);
  }

  close(): void {
    this.#closed = true;
    for (const kept of this.#kept) this.#drop(kept);
  }

  /** A server that sends more than was asked for could answer the next call with it, so its connection ends. */
  async #watch(kept: Kept, isNoise: (frame: Frame) => boolean): Promise<void> {
    const timer = setTimeout(() => this.#drop(kept), IDLE_MS).unref();
    try {
      let count = 0;
      for await (const frame of kept.connection.frames(kept.watching.signal))
        if (!isNoise(frame) || ++count > MAX_IDLE_MESSAGES) break;
    } catch {
      // It broke or a call took it, and nobody waits to hear of either.
    }
    clearTimeout(timer);
    if (this.#kept.has(kept)) this.#drop(kept);
  }

  #drop(kept: Kept): void {
    this.#kept.delete(kept);
    kept.connection.close();
  }
}
