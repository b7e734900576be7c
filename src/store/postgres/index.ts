import { randomUUID } from 'node:crypto';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { isRunId, type Journal, type RunStore } from '../store.ts';
import type { Address } from './address.ts';
import { Database } from './database.ts';
import { PostgresJournal } from './journal.ts';
import { migrate } from './migrations.ts';
import { PostgresQueue } from './queue.ts';
import { Watcher } from './watcher.ts';

const CREATE = `
  WITH run AS (INSERT INTO utcp_wuce.runs (id) VALUES ($1) ON CONFLICT DO NOTHING RETURNING id),
  written AS (
    INSERT INTO utcp_wuce.writes (run_id, number, token, records) SELECT id, 1, $2, $3 FROM run RETURNING number)
  SELECT FROM written UNION ALL SELECT FROM utcp_wuce.writes WHERE token = $2`;

// In batches, so that no statement is long, and replicas that clean up together do not wait for each other.
const REMOVE = `
  DELETE FROM utcp_wuce.runs WHERE id IN (
    SELECT id FROM utcp_wuce.runs WHERE changed_at < $1 AND (owner IS NULL OR lease_ends_at < $1)
    LIMIT 500 FOR UPDATE SKIP LOCKED)
  RETURNING id`;

/** The runs of all replicas, in one database. */
export class PostgresStore implements RunStore {
  readonly queue: PostgresQueue;
  readonly #database: Database;
  readonly #watcher: Watcher;

  private constructor(database: Database) {
    this.#database = database;
    this.#watcher = new Watcher(database);
    this.queue = new PostgresQueue(database);
  }

  /** Fails at once if the database is down. It takes no jobs until `queue.work` is called. */
  static async open(address: Address): Promise<PostgresStore> {
    const database = new Database(address);
    await migrate(database);
    const store = new PostgresStore(database);
    try {
      await Promise.all([store.queue.ready(), store.#watcher.start()]);
      return store;
    } catch (error) {
      await store.close();
      throw database.noteFailure(error);
    }
  }

  async create(id: string, first: JsonObject): Promise<boolean> {
    return (await this.#database.query(CREATE, [id, randomUUID(), stringifyJson([first])])).length > 0;
  }

  async open(id: string, receive: (record: JsonObject) => void): Promise<Journal | undefined> {
    if (!isRunId(id)) return undefined;
    const journal = new PostgresJournal(id, this.#database, this.#watcher, receive);
    return (await journal.follow()) ? journal : undefined;
  }

  async list(): Promise<string[]> {
    const text = 'SELECT id FROM utcp_wuce.runs ORDER BY changed_at DESC';
    return (await this.#database.query<{ id: string }>(text)).map(({ id }) => id);
  }

  async removeBefore(time: Date): Promise<void> {
    while ((await this.#database.query(REMOVE, [time])).length > 0);
  }

  async close(): Promise<void> {
    await Promise.all([this.queue.close(), this.#watcher.close(), this.#database.close()]);
  }
}
