import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Failure, messageOf, type FailureDetails } from '../../support/failure.ts';
import type { Address } from './address.ts';

const RETRY_FOR_MS = 30_000;
const RETRY_MS = 250;
const POOL_SIZE = 8;
// SQLSTATE: connection, rolled back, out of resources, shut down or cancelled, and a standby in a failover.
const PASSING_STATES = /^(?:08|40|53|57|25006)/;

// By database, so that an attempt to open it knows of the attempts that failed.
const lastOutages = new Map<string, number>();

/** The connections to one database, and the waiting out of its outages. */
export class Database {
  readonly settings;
  readonly #name: string;
  readonly #pool: pg.Pool;
  #isClosed = false;

  constructor({ connection, name }: Address) {
    this.#name = name;
    this.settings = {
      ...connection,
      fallback_application_name: 'utcp-wuce',
      keepAlive: true,
      connectionTimeoutMillis: 5000,
      query_timeout: 20_000,
    };
    this.#pool = new pg.Pool({ ...this.settings, max: POOL_SIZE });
    // An idle connection that breaks is replaced when one is next needed.
    this.#pool.on('error', () => {});
  }

  /** How long this process has had no trouble reaching the database. */
  get steadyMs(): number {
    return performance.now() - (lastOutages.get(this.#name) ?? -Infinity);
  }

  /** Repeats a statement through an outage, so it must be one that can safely run twice. */
  async query<Row extends pg.QueryResultRow>(
    text: string,
    values: unknown[] | (() => unknown[]) = [],
    retryForMs = RETRY_FOR_MS,
  ): Promise<Row[]> {
    const deadline = performance.now() + retryForMs;
    for (;;) {
      try {
        return (await this.#pool.query<Row>(text, Array.isArray(values) ? values : values())).rows;
      } catch (error) {
        const failure = this.noteFailure(error);
        if (!failure.details.transient || this.#isClosed || performance.now() >= deadline) throw failure;
        await sleep(RETRY_MS);
      }
    }
  }

  /** A connection outside the pool, which its user ends. */
  async connect(settings?: pg.ClientConfig): Promise<pg.Client> {
    const client = new pg.Client({ ...this.settings, ...settings });
    // The next query on it fails too, and reports the cause.
    client.on('error', () => {});
    await client.connect().catch((error: unknown) => {
      void client.end();
      throw error;
    });
    return client;
  }

  /** Words an error for the user, and remembers the time if it tells of an outage. */
  noteFailure(error: unknown): Failure {
    if (error instanceof Failure) return error;
    const transient = !(error instanceof pg.DatabaseError) || isPassing(error);
    if (transient) lastOutages.set(this.#name, performance.now());
    const advice = transient
      ? 'Check that it is running and that the config\'s "store" names it.'
      : 'Check the user, password and database in the config\'s "store", and that user\'s rights.';
    return this.failure(`cannot be used (${messageOf(error)}). ${advice}`, { transient, cause: error });
  }

  failure(predicate: string, details?: FailureDetails & ErrorOptions): Failure {
    return new Failure('store_error', `The PostgreSQL store at ${this.#name} ${predicate}`, details);
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    await this.#pool.end();
  }
}

/** A write that is sent again clashes with its first attempt if that was still under way, and then finds it. */
function isPassing({ code = '', constraint }: pg.DatabaseError): boolean {
  return PASSING_STATES.test(code) || constraint === 'writes_token_key';
}
