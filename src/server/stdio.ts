import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { LOCAL_CALLER } from '../catalog/caller.ts';
import type { Bridge } from './bridge.ts';
import { createMcpServer } from './mcp/server.ts';
import { Shortcut } from './mcp/shortcut.ts';
import { StdioTransport } from './stdio-transport.ts';

const PARENT_CHECK_MS = 2000;

/** Serves one client of either era. `onEnd` is called when it has gone. */
export function serveOverStdio(bridge: Bridge, onEnd: () => void): void {
  const { catalog } = bridge;
  const shortcut = new Shortcut(bridge);
  let announce: (() => Promise<void>) | undefined;
  serveStdio(
    async ({ era }) => {
      const server = await createMcpServer(bridge, LOCAL_CALLER, era, shortcut);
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
