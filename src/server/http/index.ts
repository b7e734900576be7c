import type { ServerConfig } from '../../manual/server.ts';
import { isLoopback } from '../../protocols/network/addresses.ts';
import type { Service } from '../../service/service.ts';
import { usageFailure } from '../../support/failure.ts';
import { log } from '../../support/log.ts';
import { endsWithin } from '../../support/time.ts';
import { Gate } from '../auth/gate.ts';
import { pathOfPage } from '../page/link.ts';
import { listen, parseAddress } from '../web/listen.ts';
import { Site } from '../web/site.ts';
import { Router } from './router.ts';

// Kubernetes kills a process 30 s after SIGTERM.
const DRAIN_SECONDS = 25;

export interface HttpServer {
  /** The address of `/mcp`, where it is bound. */
  url: string;
  /** What a client's config needs to reach it. */
  clientEntry: { type: 'http'; url: string; headers?: Record<string, string> };
  /** Takes no new work, and resolves when the calls in flight have finished or their time is up. */
  drain(): Promise<void>;
  close(): Promise<void>;
}

export async function serveOverHttp(service: Service, writtenAddress: string): Promise<HttpServer> {
  const { catalog } = service;
  const address = parseAddress(writtenAddress);
  const config = catalog.settings.server && (await import('./config.ts')).resolveServer(catalog);
  const auth =
    config?.api_keys || config?.oauth
      ? new (await import('../auth/index.ts')).Authenticator(config, catalog)
      : undefined;
  if (!auth) requireLoopback(address.host, config);
  const router = new Router(service, new Gate(service, config, new Site(config, address.host), auth));
  const { server, origin } = await listen(address, router);

  const isWildcard = address.host === '0.0.0.0' || address.host === '::';
  const publicOrigin =
    config?.public_url ?? (isWildcard ? `http://localhost:${new URL(origin).port}` : origin);
  if (isWildcard && !config?.public_url)
    log(
      'warn',
      'Approval links will work on this machine only. Set "server.public_url" to the address that people use.',
    );
  service.page = { linkTo: (run) => publicOrigin + pathOfPage(run) };
  const headers = config?.api_keys && { Authorization: 'Bearer YOUR_API_KEY' };
  return {
    url: `${origin}/mcp`,
    clientEntry: { type: 'http', url: `${publicOrigin}/mcp`, headers },
    async drain() {
      const seconds = config?.drain_seconds ?? DRAIN_SECONDS;
      const { workload } = router;
      if (workload.size > 0) log('info', `Shutting down. Calls in flight have ${seconds} s to finish.`);
      const drained = Promise.all([workload.drain(), service.drain()]);
      if (!(await endsWithin(seconds * 1000, drained)))
        log(
          'warn',
          `Calls were still in flight after ${seconds} s, and are cut off. "server.drain_seconds" sets the time.`,
        );
    },
    async close() {
      server.close();
      await Promise.all([router.close(), auth?.close()]);
      server.closeAllConnections();
    },
  };
}

/** A public name means that a proxy passes requests on, which opens the server just as an address does. */
function requireLoopback(host: string, config: ServerConfig | undefined): void {
  const published = config?.public_url ? [new URL(config.public_url).hostname] : [];
  const open = [host, ...published, ...(config?.allowed_hosts ?? [])].find((name) => !isLoopback(name));
  if (open === undefined) return;
  throw usageFailure(
    `Anyone who can reach ${open} could call every tool, so it is refused without authentication. Use 127.0.0.1, or set "server.api_keys" or "server.oauth" in the config.`,
  );
}
