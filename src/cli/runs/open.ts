import { Catalog } from '../../catalog/catalog.ts';
import { Runs } from '../../envelope/runs.ts';
import { loadSettings, type Options } from '../../manual/settings.ts';
import { Bridge } from '../../server/bridge.ts';
import { openOperations } from '../../server/operations/open.ts';
import { openStore } from '../../store/index.ts';
import type { JsonObject } from '../../support/json.ts';
import { logProblem } from '../problems.ts';
import { originOf } from './origin.ts';

export interface StoreFlags {
  config?: string;
  envFile?: string[];
  json?: boolean;
}

/** Loads the sources for one command. The signal aborts at Ctrl-C, and a second one exits at once. */
export async function withSources(
  options: Options,
  work: (bridge: Bridge, signal: AbortSignal) => Promise<void>,
  untilLoaded = (catalog: Catalog) => catalog.settled(),
): Promise<void> {
  const bridge = await Bridge.open({ ...options, onProblem: logProblem });
  // A page would be gone by the time anyone opened it.
  bridge.pageOrigin = null;
  bridge.runOrigin = originOf(options, bridge.catalog.settings) as JsonObject | undefined;
  const controller = new AbortController();
  const interrupted = new Promise((resolve) => controller.signal.addEventListener('abort', resolve));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => (controller.signal.aborted ? process.exit(1) : controller.abort()));
  }
  try {
    await Promise.race([untilLoaded(bridge.catalog), interrupted]);
    if (controller.signal.aborted) process.exitCode = 1;
    else await work(bridge, controller.signal);
  } finally {
    await bridge.close();
  }
}

/** Opens the store and no source, so runs can be read and answered but must not be woken. */
export async function withStoredRuns(flags: StoreFlags, work: (runs: Runs) => Promise<void>): Promise<void> {
  const settings = await loadSettings({ config: flags.config, envFiles: flags.envFile });
  const operations = await openOperations(settings);
  const runs = new Runs(new Catalog(settings), await openStore(settings));
  await work(runs).finally(() => runs.close().finally(() => operations?.close()));
}
