import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Service } from '../../service/service.ts';
import { createMcpServer } from '../mcp/server.ts';
import { pageOnDemand } from '../page/on-demand.ts';
import { Shortcut } from './shortcut.ts';
import { StdioTransport } from './transport.ts';

const PARENT_CHECK_MS = 2000;

/** Serves one client of either era. `onEnd` is called when it has gone. */
export function serveOverStdio(service: Service, onEnd: () => void): void {
  const { catalog } = service;
  service.page = pageOnDemand(service);
  const shortcut = new Shortcut(service);
  let announce: (() => Promise<void>) | undefined;
  serveStdio(
    async ({ era }) => {
      const server = await createMcpServer(service, LOCAL_CALLER, era, (...call) => shortcut.open(...call));
      announce = () => server.sendToolListChanged();
      return server;
    },
    { transport: new StdioTransport(catalog.settings.limits.document_bytes, shortcut, onEnd) },
  );
  void catalog.ready().then(() => catalog.onChange(() => void announce?.().catch(() => {})));

  // A sibling process may hold stdin open after the client has died.
  const parent = process.ppid;
  setInterval(() => process.ppid !== parent && onEnd(), PARENT_CHECK_MS).unref();
}
