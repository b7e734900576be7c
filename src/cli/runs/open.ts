import { once } from 'node:events';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import type { Options } from '../../manual/settings.ts';
import type { ServiceRequest } from '../../service/request.ts';
import { Service } from '../../service/service.ts';
import type { JsonObject } from '../../support/json.ts';
import { logProblem } from '../terminal.ts';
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
  await Service.use(
    { ...options, onProblem: logProblem, toolFinder: '"utcp-wuce list"' },
    async (service) => {
      service.runOrigin = originOf(options, service.catalog.settings) as JsonObject | undefined;
      const controller = new AbortController();
      const { signal } = controller;
      for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'])
        process.on(name, () => (signal.aborted ? process.exit(1) : controller.abort()));
      await Promise.race([untilLoaded(service.catalog), once(signal, 'abort')]);
      if (signal.aborted) return void (process.exitCode = 1);
      // Steps still in flight would end with this process.
      const patience = { waitSeconds: Infinity, graceMs: Infinity };
      await work({
        service,
        caller: LOCAL_CALLER,
        signal,
        asker: terminalAsker(),
        onRecord: showRecord,
        ...patience,
      });
    },
  );
}

/** Opens the store and no source, so that runs can be read and answered. */
export function withStore(flags: StoreFlags, work: (service: Service) => Promise<void>): Promise<void> {
  return Service.use({ config: flags.config, envFiles: flags.envFile, storeOnly: true }, work);
}
