import { setTimeout as sleep } from 'node:timers/promises';
import { createPostgresBackend, withBackend } from 'bullmq';
import { toFailure } from '../../support/failure.ts';
import { endsWithin } from '../../support/time.ts';
import type { RunQueue } from '../store.ts';
import type { Database } from './database.ts';
import { HEARTBEAT_MS, IS_OWNED, LEASE_MS } from './lease.ts';
import { QUEUE_SCHEMA } from './migrations.ts';

const { Queue, Worker } = withBackend(createPostgresBackend);

const NAME = 'runs';
const REST_AFTER_FAULT_MS = 60_000;

const WORKER_OPTIONS = {
  // A job mostly waits, and one that runs a saved envelope waits for another job. Under any real limit,
  // such parents could take every place and wait for ever.
  concurrency: Number.MAX_SAFE_INTEGER,
  // The journal makes another attempt safe, however many replicas have died.
  maxStalledCount: 1_000_000,
  lockDuration: LEASE_MS,
  stalledInterval: HEARTBEAT_MS / 2,
  // A notification may be lost with its connection, and the defaults would then cost up to 15 s.
  drainDelay: 1,
  runRetryDelay: HEARTBEAT_MS,
  autorun: false,
};

// The writer of a record gets a moment to wake the run in its own way.
const NEGLECTED_RUNS = `
  SELECT id FROM utcp_wuce.runs
  WHERE settled < length AND NOT ${IS_OWNED} AND changed_at < now() - interval '1 second' AND id <> ALL($1)
  ORDER BY changed_at LIMIT 200`;

/**
 * A job says "look at this run", and nothing depends on its arriving exactly once: the claim decides who
 * drives, and every worker looks for runs with writes that nobody has attended to.
 */
export class PostgresQueue implements RunQueue {
  readonly #database: Database;
  readonly #queue;
  readonly #pausing = new AbortController();
  /** Runs that this process cannot drive, such as those of a newer journal format. */
  readonly #resting = new Set<string>();
  #worker: ReturnType<typeof createWorker> | undefined;
  #running: Promise<void> | undefined;

  constructor(database: Database) {
    this.#database = database;
    this.#queue = new Queue(NAME, { connection: connectionTo(database) });
    // Outages are reported once, by the watcher.
    this.#queue.on('error', () => {});
  }

  ready(): Promise<void> {
    return this.#queue.waitUntilReady();
  }

  work(drive: (id: string) => Promise<void>): void {
    void this.#keepWorking((id) => drive(id).catch((error: unknown) => this.#rest(id, error)));
  }

  async enqueue(id: string): Promise<void> {
    // A run has at most one job that waits. One that is being worked on may be past its last look.
    const deduplication = { id, keepLastIfActive: true };
    await this.#queue
      .add(id, {}, { deduplication, removeOnComplete: true, removeOnFail: true })
      .catch((error: unknown) => this.#database.noteFailure(error));
  }

  async pause(): Promise<void> {
    this.#pausing.abort();
    await this.#worker?.pause(true);
  }

  async close(): Promise<void> {
    this.#pausing.abort();
    // A job that stays active would hold up its run until its lock expires.
    await endsWithin(HEARTBEAT_MS, this.#finishJobs());
    await Promise.allSettled([this.#worker?.close(true), this.#queue.close()]);
  }

  async #finishJobs(): Promise<void> {
    await this.#worker?.pause(true);
    await this.#worker?.getBackend().disconnectBlocking();
    await this.#running;
  }

  async #keepWorking(drive: (id: string) => Promise<void>): Promise<void> {
    const { signal } = this.#pausing;
    do {
      try {
        if (!this.#worker?.isRunning()) await this.#startWorker(drive);
        const neglected = await this.#database.query<{ id: string }>(NEGLECTED_RUNS, [[...this.#resting]], 0);
        for (const { id } of neglected) if (!signal.aborted) await this.enqueue(id);
      } catch (error) {
        this.#database.noteFailure(error);
      }
    } while (await sleep(HEARTBEAT_MS, true, { signal }).catch(() => false));
  }

  /** A worker whose first connection failed never recovers, so it is replaced. */
  async #startWorker(drive: (id: string) => Promise<void>): Promise<void> {
    await this.#worker?.close(true);
    if (this.#pausing.signal.aborted) return;
    const worker = (this.#worker = createWorker(this.#database, drive));
    await worker.waitUntilReady();
    this.#running = worker.run().catch(() => {});
  }

  #rest(id: string, error: unknown): void {
    if (toFailure(error).details.transient) return;
    this.#resting.add(id);
    setTimeout(() => this.#resting.delete(id), REST_AFTER_FAULT_MS).unref();
  }
}

function createWorker(database: Database, drive: (id: string) => Promise<void>) {
  const options = { ...WORKER_OPTIONS, connection: connectionTo(database) };
  return new Worker(NAME, (job) => drive(job.name), options).on('error', () => {});
}

function connectionTo({ settings }: Database) {
  return { ...settings, schema: QUEUE_SCHEMA, max: 2 };
}
