import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { toNodeHandler } from '@modelcontextprotocol/node';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { SSEServerTransport } from '@modelcontextprotocol/sdk/server/sse.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { createMcpHandler } from '@modelcontextprotocol/server';
import { onTestFinished } from 'vitest';
import * as z from 'zod';
import { createModern, text, WORD } from './modern.js';

/** `intercept` may answer a request itself, and then returns something. */
async function listen(handle, intercept = () => undefined) {
  const requests = [];
  const server = createServer((request, response) => {
    requests.push(request);
    if (!intercept(request, response)) void handle(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const { port } = server.address();
  return { url: `http://127.0.0.1:${port}/mcp`, port, requests, server };
}

export async function startModern(intercept) {
  const state = { events: [], extra: [] };
  const handler = createMcpHandler((context) => createModern(context, state));
  const grow = () => {
    state.extra = ['grown'];
    handler.notify.toolsChanged();
  };
  return { ...(await listen(toNodeHandler(handler), intercept)), events: state.events, grow };
}

/** SDK 1.x with sessions, over Streamable HTTP or over the older SSE transport. */
export async function startLegacy({ sse = false, unknownSession = 404, intercept } = {}) {
  const sessions = new Map();
  const servers = [];
  const events = [];
  const serve = (transport) => {
    servers.push(createLegacy(events));
    return servers.at(-1).connect(transport);
  };
  const overSse = (request, response) => {
    if (request.method === 'GET') {
      const transport = new SSEServerTransport('/messages', response);
      sessions.set(transport.sessionId, transport);
      return serve(transport);
    }
    const transport = sessions.get(request.url.split('sessionId=')[1]);
    return transport ? transport.handlePostMessage(request, response) : response.writeHead(404).end();
  };
  const overHttp = async (request, response) => {
    const id = request.headers['mcp-session-id'];
    if (id && !sessions.has(id)) return response.writeHead(unknownSession).end('No valid session ID');
    const transport =
      sessions.get(id) ??
      new StreamableHTTPServerTransport({
        sessionIdGenerator: randomUUID,
        onsessioninitialized: (made) => void sessions.set(made, transport),
      });
    if (!id) await serve(transport);
    return transport.handleRequest(request, response);
  };
  const grow = () => {
    for (const server of servers.filter((each) => each.isConnected())) {
      if (!server.hasGrown) server.registerTool('grown', {}, () => text('new'));
      server.hasGrown = true;
      server.sendToolListChanged();
    }
  };
  return { ...(await listen(sse ? overSse : overHttp, intercept)), sessions, events, grow };
}

function createLegacy(events) {
  const server = new McpServer({ name: 'legacy', version: '1' });
  server.registerTool('era', {}, () => text('legacy'));
  server.registerTool('ask', { inputSchema: { message: z.string() } }, async ({ message }, { requestId }) => {
    const answer = await server.server.elicitInput(
      { message, requestedSchema: WORD },
      { relatedRequestId: requestId },
    );
    return text(answer.content?.word ?? answer.action);
  });
  server.registerTool('wait', {}, async ({ signal, sendNotification, _meta }) => {
    const params = { progressToken: _meta.progressToken, progress: 1, message: 'waiting' };
    const cancelled = once(signal, 'abort');
    await sendNotification({ method: 'notifications/progress', params });
    await cancelled;
    events.push('cancelled');
    return text('late');
  });
  return server;
}
