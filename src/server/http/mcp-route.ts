import { toNodeHandler, type NodeServerResponseLike } from '@modelcontextprotocol/node';
import { createMcpHandler, isLegacyRequest, type AuthInfo } from '@modelcontextprotocol/server';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Caller } from '../../catalog/caller.ts';
import type { Service } from '../../service/service.ts';
import { isObject, type Json } from '../../support/json.ts';
import { readTrace } from '../../support/trace.ts';
import type { Admission } from '../auth/admission.ts';
import { createMcpServer } from '../mcp/server.ts';
import { HttpRefusal, readJson } from '../web/reply.ts';
import type { Workload } from '../web/workload.ts';
import { Sessions } from './sessions.ts';

/** `/mcp`, for both eras. */
export class McpRoute {
  readonly #workload: Workload;
  readonly #sessions: Sessions;
  readonly #modern: ReturnType<typeof createMcpHandler>;

  constructor(service: Service, workload: Workload) {
    this.#workload = workload;
    this.#sessions = new Sessions(service);
    this.#modern = createMcpHandler(
      ({ authInfo }) => createMcpServer(service, authInfo?.extra?.caller as Caller, 'modern'),
      { legacy: 'reject' },
    );
    void service.catalog.ready().then(() =>
      service.catalog.onChange(() => {
        this.#sessions.announceTools();
        this.#modern.notify.toolsChanged();
      }),
    );
  }

  get sessionCount(): number {
    return this.#sessions.size;
  }

  async handle(request: IncomingMessage, response: ServerResponse, admission: Admission): Promise<void> {
    const body = request.method === 'POST' ? await readJson(request, admission.maxBytes) : undefined;
    if (Array.isArray(body)) admission.charge(body.length - 1);
    const methods = [body].flat().map((message) => (isObject(message) ? message.method : undefined));
    // While the server drains, answers and cancellations must still reach the calls in flight.
    if (methods.includes('tools/call')) this.#workload.hold(response);
    else if (methods.includes('initialize')) this.#workload.refuseIfDraining();
    const { caller } = admission;
    const extra = { caller, trace: readTrace(request.headers) };
    const authInfo: AuthInfo = { token: '', clientId: caller.name, scopes: [], extra };
    const fetch = (webRequest: Request) =>
      this.#route(webRequest, { parsedBody: body, authInfo }, caller, response).catch((error: unknown) => {
        if (!(error instanceof HttpRefusal)) throw error;
        return Response.json(error.bodyFor('/mcp'), { status: error.status });
      });
    // The body has been read and parsed, so the adapter gets an empty one in its place.
    await toNodeHandler({ fetch })(request, flushingHeaders(response), {});
  }

  async close(): Promise<void> {
    this.#sessions.close();
    await this.#modern.close();
  }

  async #route(
    request: Request,
    options: { parsedBody: Json | undefined; authInfo: AuthInfo },
    caller: Caller,
    response: ServerResponse,
  ): Promise<Response> {
    const { parsedBody } = options;
    if (!(await isLegacyRequest(request, parsedBody))) return this.#modern.fetch(request, options);
    if (isObject(parsedBody) && parsedBody.method === 'initialize') {
      const id = await this.#sessions.create(caller);
      const reply = await this.#sessions.use(id, caller, response).handleRequest(request, options);
      if (!reply.ok) this.#sessions.end(id);
      return reply;
    }
    const id = request.headers.get('mcp-session-id');
    if (id === null)
      throw new HttpRefusal(400, 'Expected an Mcp-Session-Id header. Send "initialize" first.');
    return this.#sessions.use(id, caller, response).handleRequest(request, options);
  }
}

/** A client waits for the headers of an event stream, whose first event may be long in coming. */
function flushingHeaders(response: ServerResponse): NodeServerResponseLike {
  return {
    writeHead(status, headers) {
      response.writeHead(status, headers);
      if (headers?.['content-type'] === 'text/event-stream') response.flushHeaders();
    },
    write: (chunk) => response.write(chunk),
    end: (chunk) => response.end(chunk),
    on: (event, listener) => response.on(event, listener),
    get destroyed() {
      return response.destroyed;
    },
  };
}
