import { randomUUID } from 'node:crypto';
import { Failure } from '../../support/failure.ts';
import { isObject, parseJsonOrText, stringifyJson, type JsonObject } from '../../support/json.ts';
import { Superseded, type Journal } from '../store.ts';
import type { Database } from './database.ts';
import { HEARTBEAT_MS, IS_OWNED, LEASE_MS, RENEW_LEASE } from './lease.ts';
import { CHANNEL, type Follower, type Watcher } from './watcher.ts';

const READ = `
  SELECT epoch, length, number, records FROM utcp_wuce.runs
  LEFT JOIN utcp_wuce.writes ON run_id = id AND number > $2
  WHERE id = $1 ORDER BY number`;

// The lock on the run's row orders its writers, and the epoch is checked under that lock. $4 is null for a
// record that anyone may post. A write that is sent again finds its token, and stores nothing.
const WRITE = `
  WITH earlier AS (SELECT number FROM utcp_wuce.writes WHERE token = $2),
  run AS (
    UPDATE utcp_wuce.runs SET length = length + 1, changed_at = now()
    WHERE id = $1 AND ($4::integer IS NULL OR epoch = $4) AND NOT EXISTS (SELECT FROM earlier)
    RETURNING length),
  written AS (
    INSERT INTO utcp_wuce.writes (run_id, number, token, records) SELECT $1, length, $2, $3 FROM run
    RETURNING number, pg_notify('${CHANNEL}', concat_ws(' ', run_id, number, token)))
  SELECT number FROM written UNION ALL SELECT number FROM earlier`;

const CLAIM = `
  UPDATE utcp_wuce.runs SET epoch = CASE WHEN owner = $2 THEN epoch ELSE epoch + 1 END, owner = $2, ${RENEW_LEASE}
  WHERE id = $1 AND (owner IS NULL OR owner = $2 OR ($3 AND NOT ${IS_OWNED}))
  RETURNING epoch`;

type Read = { epoch: number; length: number; number: number | null; records: string | null };

export class PostgresJournal implements Journal, Follower {
  readonly id: string;
  readonly #database: Database;
  readonly #watcher: Watcher;
  readonly #receive: (record: JsonObject) => void;
  readonly #writesInFlight = new Set<string>();
  /** How many writes have been passed to `receive`. */
  #length = 0;
  #epoch = 0;
  #mine: { epoch: number; token: string } | undefined;
  #announced = 0;
  #isCatchingUp = false;

  constructor(id: string, database: Database, watcher: Watcher, receive: (record: JsonObject) => void) {
    this.id = id;
    this.#database = database;
    this.#watcher = watcher;
    this.#receive = receive;
  }

  get isOwner(): boolean {
    return this.#mine?.epoch === this.#epoch;
  }

  get ownerToken(): string | undefined {
    return this.#mine?.token;
  }

  /** Returns whether the run exists. */
  async follow(): Promise<boolean> {
    this.#watcher.add(this);
    let exists = false;
    try {
      exists = await this.#read();
    } finally {
      if (!exists) this.close();
    }
    return exists;
  }

  notice(length: number, write = ''): void {
    if (this.#writesInFlight.has(write)) return;
    this.#announced = Math.max(this.#announced, length);
    // A fault here is met again, and reported, by the next read or write that someone waits for.
    if (!this.#isCatchingUp) this.#catchUp().catch(() => {});
  }

  async refresh(): Promise<void> {
    if (!(await this.#read())) throw this.#deleted();
  }

  async post(record: JsonObject): Promise<void> {
    if (!(await this.#write([record], undefined))) throw this.#deleted();
  }

  async hasOwner(): Promise<boolean> {
    const text = `SELECT FROM utcp_wuce.runs WHERE id = $1 AND ${IS_OWNED}`;
    return (await this.#database.query(text, [this.id])).length > 0;
  }

  async claim(): Promise<boolean> {
    if (this.isOwner) return false;
    const token = randomUUID();
    // An outage that kept this process out may have kept the owner from renewing its lease.
    const trustsLease = () => this.#database.steadyMs > LEASE_MS;
    const [row] = await this.#database.query<{ epoch: number }>(CLAIM, () => [this.id, token, trustsLease()]);
    if (!row) return false;
    this.#mine = { epoch: row.epoch, token };
    await this.refresh().catch((error: unknown) => {
      this.#mine = undefined;
      throw error;
    });
    return this.isOwner;
  }

  async append(records: JsonObject[]): Promise<void> {
    const mine = this.#mine;
    if (!mine || !this.isOwner) throw new Superseded();
    const sent = performance.now();
    const isStored = await this.#write(records, mine.epoch);
    // A process that froze while it waited must not act on an intent that another has since recovered.
    if (!isStored || performance.now() - sent > HEARTBEAT_MS) await this.#read(Infinity);
    if (!isStored || !this.isOwner) throw new Superseded();
  }

  async release(): Promise<void> {
    const mine = this.#mine;
    if (!mine) return;
    this.#mine = undefined;
    const text = 'UPDATE utcp_wuce.runs SET owner = NULL WHERE id = $1 AND owner = $2';
    await this.#database.query(text, [this.id, mine.token]);
  }

  async settle(): Promise<void> {
    const text = 'UPDATE utcp_wuce.runs SET settled = $2 WHERE id = $1 AND settled < $2';
    await this.#database.query(text, [this.id, this.#length]);
  }

  close(): void {
    this.#watcher.remove(this);
    this.#announced = 0;
  }

  async #write(records: JsonObject[], epoch: number | undefined): Promise<boolean> {
    const token = randomUUID();
    // An owner's records may hold the outcome of a call, which nobody else can learn.
    const retryForMs = epoch === undefined ? undefined : Infinity;
    const values = [this.id, token, stringifyJson(records), epoch];
    this.#writesInFlight.add(token);
    const [row] = await this.#database
      .query<{ number: number }>(WRITE, values, retryForMs)
      .finally(() => this.#writesInFlight.delete(token));
    if (!row) return false;
    if (row.number === this.#length + 1) this.#accept(records);
    else if (row.number > this.#length) await this.#read(retryForMs);
    return true;
  }

  async #catchUp(): Promise<void> {
    this.#isCatchingUp = true;
    try {
      while (this.#length < this.#announced) await this.refresh();
    } finally {
      this.#isCatchingUp = false;
    }
  }

  async #read(retryForMs?: number): Promise<boolean> {
    const known = Math.max(this.#length, this.#announced);
    const rows = await this.#database.query<Read>(READ, [this.id, this.#length], retryForMs);
    const [run] = rows;
    if (!run) return false;
    this.#epoch = Math.max(this.#epoch, run.epoch);
    for (const { number, records } of rows) {
      // Reads overlap, so another may have passed this one on.
      if (number === null || number <= this.#length) continue;
      const parsed = parseJsonOrText(records ?? '');
      if (number > this.#length + 1 || !Array.isArray(parsed) || !parsed.every(isObject))
        throw this.#damaged();
      this.#accept(parsed);
    }
    if (this.#length < run.length || run.length < known) throw this.#damaged();
    return true;
  }

  #accept(records: JsonObject[]): void {
    for (const record of records) this.#receive(record);
    this.#length++;
  }

  #damaged(): Failure {
    return this.#database.failure(
      `has lost a record of the run ${this.id}, so the run cannot go on safely. Check what its steps did, then start a new run.`,
    );
  }

  #deleted(): Failure {
    return new Failure('not_found', `The run "${this.id}" has been deleted. Start a new run.`);
  }
}
