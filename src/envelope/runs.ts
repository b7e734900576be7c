import { randomBytes } from 'node:crypto';
import { mkdir, rm, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { newApprovalToken } from '../catalog/approval-token.ts';
import { mayUseAll, type Caller } from '../catalog/caller.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { RunStore } from '../store/store.ts';
import { cached } from '../support/collections.ts';
import { Failure, messageOf } from '../support/failure.ts';
import { listByAge } from '../support/folders.ts';
import type { JsonObject } from '../support/json.ts';
import { log } from '../support/log.ts';
import { DAY_MS } from '../support/time.ts';
import { Drivers } from './drivers.ts';
import type { Plan } from './plan/model.ts';
import { JOURNAL_FORMAT, type Created, type RunOptions } from './run/records.ts';
import { Run } from './run/run.ts';
import { runSavedEnvelope } from './saved.ts';

const SWEEP_MS = 3_600_000;
const DEFAULT_CONCURRENCY = 8;

export interface NewRun extends Pick<
  Created,
  'plan' | 'caller' | 'input' | 'direct' | 'requestHash' | 'trace'
> {
  /** If a run of this id exists, it is left as it is. */
  id?: string;
  options?: Partial<RunOptions>;
}

/** The runs of one store, as one process sees them. */
export class Runs {
  readonly catalog: Catalog;
  readonly store: RunStore;
  readonly drivers: Drivers;
  readonly #origin: JsonObject | undefined;
  readonly #open = new Map<string, { run: Promise<Run | undefined>; users: number }>();
  readonly #sweeper = setInterval(() => void this.sweep(), SWEEP_MS).unref();

  constructor(catalog: Catalog, store: RunStore, origin?: JsonObject) {
    this.catalog = catalog;
    this.store = store;
    this.#origin = origin;
    this.drivers = new Drivers(store.queue, (id, work) => this.use(id, undefined, work), {
      catalog,
      scratchFolder: (id) => this.#scratchFolder(id),
      runSavedEnvelope: (...step) => runSavedEnvelope(this, ...step),
    });
  }

  /** Stores a run and returns its id. It starts when it is woken. */
  async create({
    id = `run_${randomBytes(8).toString('hex')}`,
    options = {},
    ...fields
  }: NewRun): Promise<string> {
    if (this.drivers.isClosing)
      throw new Failure('unreachable', 'The server is shutting down. Try again shortly.', {
        notSent: true,
        transient: true,
      });
    const { on_error = 'stop', concurrency = DEFAULT_CONCURRENCY, timeout_seconds, retries } = options;
    const header: Created = {
      type: 'created',
      format: JOURNAL_FORMAT,
      id,
      time: new Date().toISOString(),
      token: newApprovalToken(),
      key: randomBytes(32).toString('base64url'),
      origin: this.#origin,
      options: { on_error, concurrency, timeout_seconds, retries },
      ...fields,
    };
    await this.store.create(id, header);
    this.drivers.adopt(id);
    return id;
  }

  /** Keeps a run open while `work` lasts. With a `caller`, the run of another is not found. */
  async use<Result>(
    id: string,
    caller: Caller | undefined,
    work: (run: Run) => Promise<Result>,
  ): Promise<Result> {
    const shared = cached(this.#open, id, () => ({ run: Run.open(this.store, id), users: 0 }));
    shared.users++;
    let run: Run | undefined;
    try {
      run = await shared.run;
      if (run && (!caller || caller.name === run.state.header.caller)) {
        if (caller && !mayUseAll(caller)) this.#requireTools(run.state.header.plan, caller);
        return await work(run);
      }
      const days = this.catalog.settings.limits.run_retention_days;
      throw new Failure(
        'not_found',
        `The run "${id}" was not found. Check the id; runs are deleted after ${days} days.`,
      );
    } finally {
      const isUnused = --shared.users === 0;
      // A run that was not there may be there for the next who asks.
      if ((isUnused || !run) && this.#open.get(id) === shared) this.#open.delete(id);
      if (isUnused) run?.journal.close();
    }
  }

  /** Deletes the runs and scratch folders that are past their time. */
  async sweep(): Promise<void> {
    const { limits, stateFolder } = this.catalog.settings;
    const cutoff = new Date(Date.now() - limits.run_retention_days * DAY_MS);
    try {
      await this.store.removeBefore(cutoff);
      for (const { path, changed } of await listByAge(join(stateFolder, 'scratch'))) {
        if (changed < cutoff) await rm(path, { recursive: true, force: true });
      }
    } catch (error) {
      log('warn', `Old runs could not be deleted: ${messageOf(error)}`);
    }
  }

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    await this.drivers.stop();
    await this.store.close();
  }

  /** The owner's credentials may allow less now than those that started the run. */
  #requireTools({ steps }: Plan, caller: Caller): void {
    const owner = { name: caller.name, mayUse: () => true };
    for (const { tool } of steps) {
      if (tool.plan) this.#requireTools(tool.plan, caller);
      if (this.catalog.find(tool.fullName, owner)?.isOpenTo(caller) === false)
        throw new Failure(
          'denied',
          `The run uses ${tool.name}, which your present credentials do not allow.`,
        );
    }
  }

  async #scratchFolder(id: string): Promise<string> {
    const folder = join(this.catalog.settings.stateFolder, 'scratch', id);
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await utimes(folder, new Date(), new Date());
    return folder;
  }
}
