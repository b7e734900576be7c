import { Catalog, type CatalogOptions } from '../catalog/catalog.ts';
import { addBuiltInDomains } from '../envelope/domains/index.ts';
import type { Runs } from '../envelope/runs.ts';
import { loadSettings, type Options, type Settings } from '../manual/settings.ts';
import type { Protocol } from '../protocols/protocol.ts';
import type { JsonObject } from '../support/json.ts';
import { recordsSpans } from '../support/trace.ts';
import type { Operations } from './operations/index.ts';
import { openOperations } from './operations/open.ts';
import { pathOfPage } from './page/link.ts';
import type { StandalonePage } from './page/standalone.ts';
import { keepOpeningStore } from './replica.ts';
import { ResultStore } from './results/store.ts';

export const EXPOSURES = ['all', 'search'] as const;
export const CONFIRM_CHANNELS = ['auto', 'page'] as const;

export interface ServingOptions {
  expose?: (typeof EXPOSURES)[number];
  confirmVia?: (typeof CONFIRM_CHANNELS)[number];
  allowRegister?: boolean;
}

export interface BridgeOptions extends Options, ServingOptions, CatalogOptions {
  /** Custom protocols by `call_template_type`. */
  protocols?: Record<string, Protocol>;
  /** Go on with what is usable of a faulty config, to find the faults of its sources too. */
  salvageConfig?: boolean;
  /** Called once the config is read, before anything is logged. */
  onSettings?: (settings: Settings) => void;
}

/** What one running server holds, whichever way it is reached. */
export class Bridge {
  readonly catalog: Catalog;
  readonly options: BridgeOptions;
  readonly results = new ResultStore();
  /** Where the approval page is served, when an HTTP server has it. `null` means that there is to be no page. */
  pageOrigin: string | null | undefined;
  /** Stored with each run, so that a later command can load the same sources and finish it. */
  runOrigin: JsonObject | undefined;
  /** The audit log and the metrics, when the config asks for either. */
  operations: Operations | undefined;
  #runs: Promise<Runs> | undefined;
  #page: Promise<StandalonePage> | undefined;
  #asReplica: AbortController | undefined;

  private constructor(catalog: Catalog, options: BridgeOptions) {
    this.catalog = catalog;
    this.options = options;
  }

  /** Resolves once the config is read. Sources load in the background: see `Catalog.ready`. */
  static async open(options: BridgeOptions): Promise<Bridge> {
    const catalog = new Catalog(await loadSettings(options, options.salvageConfig), options);
    for (const [type, protocol] of Object.entries(options.protocols ?? {}))
      catalog.protocols.register(type, protocol);
    const bridge = new Bridge(catalog, options);
    options.onSettings?.(catalog.settings);
    bridge.operations = await openOperations(catalog.settings);
    addBuiltInDomains(catalog);
    catalog.start();
    return bridge;
  }

  /** The store and the runner are loaded when first needed. */
  runs(): Promise<Runs> {
    return (this.#runs ??= this.#openRuns().catch((error: unknown) => {
      this.#runs = undefined;
      throw error;
    }));
  }

  /** With a `store`, drives the runs of other processes too from now on, and takes over from those that die. */
  becomeReplica(): void {
    if (this.catalog.settings.store === undefined || this.#asReplica) return;
    this.#asReplica = new AbortController();
    void keepOpeningStore(this, this.#asReplica.signal);
  }

  async approvalLink(run: { id: string; token: string }): Promise<string | undefined> {
    if (this.pageOrigin !== undefined)
      return this.pageOrigin === null ? undefined : this.pageOrigin + pathOfPage(run);
    this.#page ??= import('./page/standalone.ts').then(async ({ startPage }) => startPage(await this.runs()));
    return (await this.#page).origin + pathOfPage(run);
  }

  /** Lets the steps in flight finish, and starts no more. */
  async drain(): Promise<void> {
    this.#asReplica?.abort();
    await this.#runs?.then(
      (runs) => runs.drivers.drain(),
      () => {},
    );
  }

  async close(): Promise<void> {
    this.#asReplica?.abort();
    // Runs stop first, so that a call cut short by the closing of its source is not recorded as failed.
    await this.#runs?.then(
      (runs) => runs.close(),
      () => {},
    );
    await this.#page?.then(
      (page) => page.close(),
      () => {},
    );
    await this.catalog.close();
    this.operations?.close();
    if (recordsSpans()) await (await import('../support/spans.ts')).flushSpans();
  }

  async #openRuns(): Promise<Runs> {
    const { settings } = this.catalog;
    const [{ Runs }, { openStore }] = await Promise.all([
      import('../envelope/runs.ts'),
      import('../store/index.ts'),
    ]);
    const runs = new Runs(this.catalog, await openStore(settings), this.runOrigin);
    if (this.#asReplica?.signal.aborted === false) runs.drivers.takeJobs();
    void runs.sweep();
    return runs;
  }
}
