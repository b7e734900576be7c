import { toNodeHandler, type NodeServerResponseLike } from '@modelcontextprotocol/node';
import { createMcpHandler, isLegacyRequest, type AuthInfo } from '@modelcontextprotocol/server';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Caller } from '../../catalog/caller.ts';
import { isObject, type Json } from '../../support/json.ts';
import type { Bridge } from '../bridge.ts';
import { createMcpServer } from '../mcp/server.ts';
import { HttpRefusal, readJson } from './reply.ts';
import { Sessions } from './sessions.ts';

/** `/mcp`, for both eras. */
export class McpRoute {
  readonly #bridge: Bridge;
  readonly #sessions: Sessions;
  readonly #modern: ReturnType<typeof createMcpHandler>;

  constructor(bridge: Bridge) {
    this.#bridge = bridge;
    this.#sessions = new Sessions(bridge);
    this.#modern = createMcpHandler(
      ({ authInfo }) => createMcpServer(bridge, authInfo?.extra?.caller as Caller, 'modern'),
      { legacy: 'reject' },
    );
    void bridge.catalog.ready().then(() =>
      bridge.catalog.onChange(() => {
        this.#sessions.announceTools();
        this.#modern.notify.toolsChanged();
      }),
    );
  }

  async handle(request: IncomingMessage, response: ServerResponse, caller: Caller): Promise<void> {
    const body =
      request.method === 'POST'
        ? await readJson(request, this.#bridge.catalog.settings.limits.document_bytes)
        : undefined;
    const fetch = (webRequest: Request) =>
      this.#route(webRequest, body, caller, response).catch((error: unknown) => {
        if (!(error instanceof HttpRefusal)) throw error;
        return Response.json(error.body, { status: error.status });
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
    parsedBody: Json | undefined,
    caller: Caller,
    response: ServerResponse,
  ): Promise<Response> {
    if (!(await isLegacyRequest(request, parsedBody))) {
      const authInfo: AuthInfo = { token: '', clientId: caller.name, scopes: [], extra: { caller } };
      return this.#modern.fetch(request, { parsedBody, authInfo });
    }
    if (isObject(parsedBody) && parsedBody.method === 'initialize') {
      const id = await this.#sessions.create(caller);
      const reply = await this.#sessions.use(id, caller, response).handleRequest(request, { parsedBody });
      if (!reply.ok) this.#sessions.end(id);
      return reply;
    }
    const id = request.headers.get('mcp-session-id');
    if (id === null)
      throw new HttpRefusal(400, 'Expected an Mcp-Session-Id header. Send "initialize" first.');
    return this.#sessions.use(id, caller, response).handleRequest(request, { parsedBody });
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
