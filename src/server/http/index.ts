import { LOCAL_CALLER } from '../../catalog/caller.ts';
import { isLoopback } from '../../protocols/network/addresses.ts';
import { Failure } from '../../support/failure.ts';
import type { Bridge } from '../bridge.ts';
import { PAGE_PATH } from '../page/link.ts';
import { listen, parseAddress, type Handler } from './listen.ts';
import { McpRoute } from './mcp-route.ts';
import { HttpRefusal, sendJson } from './reply.ts';

export interface HttpService {
  /** The address of `/mcp`. */
  url: string;
  close(): Promise<void>;
}

export async function serveOverHttp(bridge: Bridge, writtenAddress: string): Promise<HttpService> {
  const address = parseAddress(writtenAddress);
  if (!isLoopback(address.host)) {
    throw new Failure(
      'usage',
      `Anyone who can reach ${address.host} could call every tool, so it is refused without authentication. Use 127.0.0.1.`,
    );
  }
  const mcp = new McpRoute(bridge);
  const route: Handler = async (request, response, path) => {
    if (path === '/mcp') return mcp.handle(request, response, LOCAL_CALLER);
    if (path === '/healthz') return sendJson(response, 200, { status: 'ok' });
    if (path.startsWith(PAGE_PATH))
      return (await import('../page/route.ts')).handlePage(await bridge.runs(), request, response, path);
    throw new HttpRefusal(404, `There is nothing at ${path}. MCP is served at /mcp.`);
  };
  const { server, origin } = await listen(address, route);
  bridge.pageOrigin = origin;
  return {
    url: `${origin}/mcp`,
    async close() {
      server.close();
      await mcp.close();
      server.closeAllConnections();
    },
  };
}
