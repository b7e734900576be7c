import type { Caller } from '../catalog/caller.ts';
import { Catalog, type CatalogOptions } from '../catalog/catalog.ts';
import { addBuiltInDomains } from '../envelope/domains/index.ts';
import type { Run } from '../envelope/run/run.ts';
import type { Runs } from '../envelope/runs.ts';
import { loadSettings, type Options, type Settings } from '../manual/settings.ts';
import type { Protocol } from '../protocols/protocol.ts';
import { messageOf } from '../support/failure.ts';
import type { JsonObject } from '../support/json.ts';
import { log } from '../support/log.ts';
import { pause } from '../support/time.ts';
import { recordsSpans } from '../support/trace.ts';
import type { Operations } from './operations/index.ts';
import { ResultStore } from './results.ts';

export const EXPOSURES = ['all', 'search'] as const;
export const CONFIRM_CHANNELS = ['auto', 'page'] as const;
// Loading the database client blocks the thread, so a client's first tool list goes before it.
const STORE_DELAY_MS = 250;
const STORE_RETRY_MS = 1000;

export interface ServingOptions {
  expose?: (typeof EXPOSURES)[number];
  confirmVia?: (typeof CONFIRM_CHANNELS)[number];
  allowRegister?: boolean;
}

export interface ServiceOptions extends Options, ServingOptions, CatalogOptions {
  /** Custom protocols by `call_template_type`. */
  protocols?: Record<string, Protocol>;
  /** Go on with what is usable of a faulty config, to find the faults of its sources too. */
  salvageConfig?: boolean;
  /** Load no source. Runs can then be read and answered, but not carried out. */
  storeOnly?: boolean;
  /** Called once the config is read, before anything is logged. */
  onSettings?: (settings: Settings) => void;
}

export interface ApprovalPage {
  linkTo(run: { id: string; token: string }): string | Promise<string>;
  close?(): Promise<void>;
}

/** What one process holds for `call`, `run`, `resume` and `answer`, whichever front end they come from. */
export class Service {
  readonly catalog: Catalog;
  readonly options: ServiceOptions;
  readonly results = new ResultStore();
  /** Set by a front end that lives long enough for a person to open a link. */
  page: ApprovalPage | undefined;
  /** Stored with each run, so that a later command can load the same sources and finish it. */
  runOrigin: JsonObject | undefined;
  /** The audit log and the metrics, when the config asks for either. */
  operations: Operations | undefined;
  #runs: Promise<Runs> | undefined;
  #asReplica: AbortController | undefined;

  private constructor(catalog: Catalog, options: ServiceOptions) {
    this.catalog = catalog;
    this.options = options;
  }

  /** Resolves once the config is read. Sources load in the background: see `Catalog.ready`. */
  static async open(options: ServiceOptions): Promise<Service> {
    const catalog = new Catalog(await loadSettings(options, options.salvageConfig), options);
    for (const [type, protocol] of Object.entries(options.protocols ?? {}))
      catalog.protocols.register(type, protocol);
    const service = new Service(catalog, options);
    options.onSettings?.(catalog.settings);
    const { server } = catalog.settings;
    if (server?.audit || server?.metrics)
      service.operations = new (await import('./operations/index.ts')).Operations(server);
    addBuiltInDomains(catalog);
    if (!options.storeOnly) catalog.start();
    return service;
  }

  /** Opens a service for as long as `work` lasts. */
  static async use<Result>(
    options: ServiceOptions,
    work: (service: Service) => Promise<Result>,
  ): Promise<Result> {
    const service = await Service.open(options);
    return work(service).finally(() => service.close());
  }

  /** The store and the runner are loaded when first needed. */
  runs(): Promise<Runs> {
    return (this.#runs ??= this.#openRuns().catch((error: unknown) => {
      this.#runs = undefined;
      throw error;
    }));
  }

  /** Keeps a run open and up to date while `work` lasts. With a `caller`, the run of another is not found. */
  async withRun<Result>(
    id: string,
    caller: Caller | undefined,
    work: (run: Run, runs: Runs) => Result | Promise<Result>,
  ): Promise<Result> {
    const runs = await this.runs();
    return runs.use(id, caller, (run) => run.journal.refresh().then(() => work(run, runs)));
  }

  /** With a `store`, drives the runs of other processes too from now on, and takes over from those that die. */
  becomeReplica(): void {
    if (this.catalog.settings.store === undefined || this.#asReplica) return;
    this.#asReplica = new AbortController();
    void this.#joinStore(this.#asReplica.signal);
  }

  /** Lets the steps in flight finish, and starts no more. */
  async drain(): Promise<void> {
    this.#asReplica?.abort();
    await (await this.#runs?.catch(() => {}))?.drivers.drain();
  }

  async close(): Promise<void> {
    this.#asReplica?.abort();
    // Runs stop first, so that a call cut short by the closing of its source is not recorded as failed.
    await (await this.#runs?.catch(() => {}))?.close();
    await this.page?.close?.();
    await this.catalog.close();
    this.operations?.close();
    if (recordsSpans()) await (await import('../support/spans.ts')).flushSpans();
  }

  async #openRuns(): Promise<Runs> {
    const [{ Runs }, { openStore }] = await Promise.all([
      import('../envelope/runs.ts'),
      import('../store/index.ts'),
    ]);
    const runs = new Runs(this.catalog, await openStore(this.catalog.settings), this.runOrigin);
    if (this.#asReplica?.signal.aborted === false) runs.drivers.takeJobs();
    if (!this.options.storeOnly) void runs.sweep();
    return runs;
  }

  /** Opens the store with no client asking, as often as it takes. Tools are served in the meantime. */
  async #joinStore(signal: AbortSignal): Promise<void> {
    let reported: string | undefined;
    await this.catalog.ready();
    for (let waitMs = STORE_DELAY_MS; await pause(waitMs, signal); waitMs = STORE_RETRY_MS) {
      try {
        (await this.runs()).drivers.takeJobs();
        return log('info', 'Sharing runs through PostgreSQL.');
      } catch (error) {
        const message = messageOf(error);
        if (message !== reported) log('error', `${message} Envelopes cannot run until then.`);
        reported = message;
      }
    }
  }
}
