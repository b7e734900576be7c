import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Options } from '../../manual/settings.ts';
import type { ServiceRequest } from '../../service/request.ts';
import { Service } from '../../service/service.ts';
import type { JsonObject } from '../../support/json.ts';
import { logProblem } from '../problems.ts';
import { terminalAsker } from './ask.ts';
import { originOf } from './origin.ts';
import { showRecord } from './progress.ts';

export interface StoreFlags {
  config?: string;
  envFile?: string[];
  json?: boolean;
}

/** Loads the sources for one command. Ctrl-C cancels its request, and a second one exits at once. */
export async function withSources(
  options: Options,
  work: (request: ServiceRequest) => Promise<void>,
  untilLoaded = (catalog: Catalog) => catalog.settled(),
): Promise<void> {
  const service = await Service.open({ ...options, onProblem: logProblem, toolFinder: '"utcp-wuce list"' });
  service.runOrigin = originOf(options, service.catalog.settings) as JsonObject | undefined;
  const controller = new AbortController();
  const interrupted = new Promise((resolve) => controller.signal.addEventListener('abort', resolve));
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () => (controller.signal.aborted ? process.exit(1) : controller.abort()));
  }
  const request: ServiceRequest = {
    service,
    caller: LOCAL_CALLER,
    signal: controller.signal,
    asker: terminalAsker(),
    onRecord: showRecord,
    // Steps still in flight would end with this process.
    waitSeconds: Infinity,
    graceMs: Infinity,
  };
  try {
    await Promise.race([untilLoaded(service.catalog), interrupted]);
    if (controller.signal.aborted) process.exitCode = 1;
    else await work(request);
  } finally {
    await service.close();
  }
}

/** Opens the store and no source, so that runs can be read and answered. */
export async function withStore(flags: StoreFlags, work: (service: Service) => Promise<void>): Promise<void> {
  const service = await Service.open({ config: flags.config, envFiles: flags.envFile, storeOnly: true });
  await work(service).finally(() => service.close());
}
