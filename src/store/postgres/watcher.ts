import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { log } from '../../support/log.ts';
import type { Database } from './database.ts';
import { HEARTBEAT_MS, RENEW_LEASE } from './lease.ts';

export const CHANNEL = 'utcp_wuce';

export interface Follower {
  readonly id: string;
  /** The `owner` of the run's row, if this follower has claimed it. */
  readonly ownerToken: string | undefined;
  /** Told how many writes the run has, and by which token the last was made if that is known. */
  notice(length: number, write?: string): void;
}

/**
 * Tells the open journals of new writes, and renews their leases. It has a connection of its own, so that a
 * busy pool cannot make this process look dead.
 */
export class Watcher {
  readonly #database: Database;
  readonly #followers = new Map<string, Set<Follower>>();
  readonly #closing = new AbortController();
  #client: pg.Client | undefined;
  /** Why the connection broke between two beats, which the next query would not say. */
  #breakage: Error | undefined;
  #isInOutage = false;

  constructor(database: Database) {
    this.#database = database;
  }

  async start(): Promise<void> {
    await this.#beat();
    void this.#keepBeating();
  }

  add(follower: Follower): void {
    this.#followers.set(follower.id, (this.#followers.get(follower.id) ?? new Set()).add(follower));
  }

  remove(follower: Follower): void {
    const followers = this.#followers.get(follower.id);
    followers?.delete(follower);
    if (followers?.size === 0) this.#followers.delete(follower.id);
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#client?.end();
  }

  async #keepBeating(): Promise<void> {
    const { signal } = this.#closing;
    while (await sleep(HEARTBEAT_MS, true, { signal }).catch(() => false)) await this.#beat();
    await this.#client?.end();
  }

  async #beat(): Promise<void> {
    try {
      await this.#renewAndPoll((this.#client ??= await this.#listen()));
      if (this.#isInOutage) log('info', 'The PostgreSQL store can be used again.');
      this.#isInOutage = false;
    } catch (error) {
      void this.#client?.end();
      this.#client = undefined;
      const { message } = this.#database.noteFailure(this.#breakage ?? error);
      this.#breakage = undefined;
      if (!this.#isInOutage && !this.#closing.signal.aborted) log('warn', message);
      this.#isInOutage = true;
    }
  }

  async #listen(): Promise<pg.Client> {
    const client = await this.#database.connect({ query_timeout: 3 * HEARTBEAT_MS });
    this.#client = client.on('notification', ({ payload = '' }) => {
      const [id = '', length, write] = payload.split(' ');
      this.#tell(id, Number(length), write);
    });
    client.once('error', (error: Error) => {
      if (client === this.#client) this.#breakage = error;
    });
    await client.query(`LISTEN ${CHANNEL}`);
    return client;
  }

  /** The lengths make up for notifications that were sent while there was no connection. */
  async #renewAndPoll(client: pg.Client): Promise<void> {
    const tokens = [...this.#followers.values()].flatMap((followers) =>
      [...followers].flatMap(({ ownerToken }) => ownerToken ?? []),
    );
    const { rows } = await client.query<{ id: string; length: number }>(
      `WITH renewed AS (UPDATE utcp_wuce.runs SET ${RENEW_LEASE} WHERE id = ANY($1) AND owner = ANY($2))
       SELECT id, length FROM utcp_wuce.runs WHERE id = ANY($1)`,
      [[...this.#followers.keys()], tokens],
    );
    for (const { id, length } of rows) this.#tell(id, length);
  }

  #tell(id: string, length: number, write?: string): void {
    for (const follower of this.#followers.get(id) ?? []) follower.notice(length, write);
  }
}
