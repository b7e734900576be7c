import { Catalog, type CatalogOptions } from '../catalog/catalog.ts';
import { loadSettings, type Options } from '../manual/settings.ts';
import type { Protocol } from '../protocols/protocol.ts';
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
}

/** What one running server holds, whichever way it is reached. */
export class Bridge {
  readonly catalog: Catalog;
  readonly options: BridgeOptions;
  readonly results = new ResultStore();

  private constructor(catalog: Catalog, options: BridgeOptions) {
    this.catalog = catalog;
    this.options = options;
  }

  /** Resolves once the config is read. Sources load in the background: see `Catalog.ready`. */
  static async open(options: BridgeOptions): Promise<Bridge> {
    const catalog = new Catalog(await loadSettings(options), options);
    for (const [type, protocol] of Object.entries(options.protocols ?? {}))
      catalog.protocols.register(type, protocol);
    const bridge = new Bridge(catalog, options);
    catalog.start();
    return bridge;
  }

  async close(): Promise<void> {
    await this.catalog.close();
  }
}
