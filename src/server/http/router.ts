import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Service } from '../../service/service.ts';
import type { Admission } from '../auth/admission.ts';
import type { Gate } from '../auth/gate.ts';
import { PAGE_PATH } from '../page/link.ts';
import { pathOf } from '../web/listen.ts';
import { HttpRefusal, requireMethod, sendJson, TOOLS_PATH } from '../web/reply.ts';
import { Workload } from '../web/workload.ts';
import { McpRoute } from './mcp-route.ts';

const METADATA = /^\/\.well-known\/oauth-protected-resource(\/mcp)?$/;
const ROUTES = ['/mcp', '/healthz', '/utcp', '/rpc', '/metrics'];
const AUDITED_STATUSES = new Set([401, 403, 413, 429]);

/** Every route, and the checks in front of them. All but MCP are loaded on first use. */
export class Router {
  readonly workload = new Workload();
  readonly #service: Service;
  readonly #gate: Gate;
  readonly #mcp: McpRoute;
  readonly #sockets = new Set<() => void>();

  constructor(service: Service, gate: Gate) {
    this.#service = service;
    this.#gate = gate;
    this.#mcp = new McpRoute(service, this.workload);
  }

  async handle(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    const metrics = this.#service.operations?.metrics;
    if (metrics) response.once('close', () => metrics.countRequest(routeOf(path), response.statusCode));
    let admission: Admission | undefined;
    try {
      if (await this.#handleOpenRoute(request, response, path)) return;
      admission = await this.#gate.admit(request);
      await this.#handleGuardedRoute(request, response, path, admission);
    } catch (error) {
      throw this.#audit(error, request, admission);
    }
  }

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    try {
      this.#gate.site.check(request);
      const { maxBytes } = await this.#gate.admit(request);
      if (pathOf(request) !== '/rpc') throw new HttpRefusal(404, 'Only /rpc takes a WebSocket.');
      this.workload.refuseIfDraining();
      const { acceptSocket } = await import('../api/socket.ts');
      const admit = () =>
        this.#gate.admit(request).catch((error: unknown) => Promise.reject(this.#audit(error, request)));
      const host = { service: this.#service, workload: this.workload, open: this.#sockets, admit, maxBytes };
      acceptSocket(host, request, socket, head);
    } catch (error) {
      throw this.#audit(error, request);
    }
  }

  async close(): Promise<void> {
    for (const close of this.#sockets) close();
    await this.#mcp.close();
  }

  /** The routes that need no credentials, and the page, which asks for them itself. */
  async #handleOpenRoute(request: IncomingMessage, response: ServerResponse, path: string): Promise<boolean> {
    const { site, auth } = this.#gate;
    // A load balancer sends whatever Host it likes.
    if (path !== '/healthz' || !auth) site.check(request);
    if (path === '/healthz') {
      const { isDraining } = this.workload;
      sendJson(response, isDraining ? 503 : 200, { status: isDraining ? 'draining' : 'ok' });
    } else if (path.startsWith(PAGE_PATH)) {
      const { handlePage } = await import('../page/route.ts');
      const { status, refusal } = await handlePage(this.#service, request, response, path, this.#gate);
      if (refusal) this.#audit(new HttpRefusal(status, refusal), request);
    } else if (site.shareWithOrigin(request, response)) return true;
    else if (path.startsWith('/.well-known/')) {
      const match = METADATA.exec(path);
      const metadata = match && auth?.metadata(site.originOf(request) + (match[1] ?? ''));
      if (!metadata) throw notFound(path);
      requireMethod(request, 'GET');
      sendJson(response, 200, metadata);
    } else return false;
    return true;
  }

  async #handleGuardedRoute(
    request: IncomingMessage,
    response: ServerResponse,
    path: string,
    admission: Admission,
  ): Promise<void> {
    if (path === '/mcp') return this.#mcp.handle(request, response, admission);
    if (path === '/metrics') return this.#sendMetrics(request, response, admission);
    const service = this.#service;
    const isTool = path.startsWith(TOOLS_PATH);
    if (path !== '/utcp' && path !== '/rpc' && !isTool) throw notFound(path);
    requireMethod(request, path === '/utcp' ? 'GET' : 'POST');
    this.workload.hold(response);
    if (isTool)
      return (await import('../api/tools.ts')).handleToolCall(service, request, response, admission);
    if (path === '/rpc')
      return (await import('../api/rpc.ts')).handleRpc(service, request, response, admission);
    const { describeServer } = await import('../api/manual.ts');
    const { site, auth } = this.#gate;
    sendJson(
      response,
      200,
      await describeServer(service, admission.caller, site.originOf(request), auth !== undefined),
    );
  }

  #sendMetrics(request: IncomingMessage, response: ServerResponse, { caller }: Admission): void {
    const { catalog, operations } = this.#service;
    if (!operations?.metrics)
      throw new HttpRefusal(404, 'Metrics are off. Set "server.metrics": true in the config.');
    if (!caller.metrics)
      throw new HttpRefusal(
        403,
        'Metrics name the tools of all callers, so they need a key or a rule with "metrics": true.',
      );
    requireMethod(request, 'GET');
    const text = operations.metrics.render({
      utcp_wuce_requests_in_flight: this.workload.size,
      utcp_wuce_sessions: this.#mcp.sessionCount,
      utcp_wuce_tools: catalog.list(LOCAL_CALLER).length,
      utcp_wuce_sources_failed: catalog.sources.filter(({ status }) => status === 'failed').length,
    });
    response.writeHead(200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(text);
  }

  #audit(error: unknown, request: IncomingMessage, admission?: Admission): unknown {
    if (!(error instanceof HttpRefusal) || !AUDITED_STATUSES.has(error.status)) return error;
    const fields = {
      event: 'refusal',
      caller: admission?.caller.name ?? error.caller,
      // Not the path, since that of the approval page is a secret.
      route: routeOf(pathOf(request)),
      status: error.status,
      reason: error.message,
      address: request.socket.remoteAddress,
    };
    this.#service.operations?.audit?.(fields);
    return error;
  }
}

function routeOf(path: string): string {
  const folder = [TOOLS_PATH, PAGE_PATH, '/.well-known/'].find((start) => path.startsWith(start));
  return folder?.slice(0, -1) ?? (ROUTES.includes(path) ? path : 'other');
}

function notFound(path: string): HttpRefusal {
  return new HttpRefusal(404, `There is nothing at ${path}. MCP is served at /mcp.`);
}
