import { join } from 'node:path';
import { startYard } from '../grpc/servers.js';
import { startLegacy } from '../mcp/servers/http.js';
import { startGraphql } from '../streams/graphql-server.js';
import { startTcp, startUdp, startWebSocket } from '../streams/servers.js';
import { ROOT, tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { startGoPeer } from '../webrtc/go-peer.js';

export const FIXTURES = join(ROOT, 'test', 'fixtures', 'waiting-runs');
export const SOURCES = [
  '--config',
  join(FIXTURES, 'config.yaml'),
  join(FIXTURES, 'order.wuce.yaml'),
  join(FIXTURES, 'careful.wuce.yaml'),
];

const REMOTE_MANUAL = {
  tools: [tool('get', { call_template_type: 'http', url: '${HTTP}/remote/{id}' }, { id: 'integer' })],
};

/**
 * A server of each protocol, and the variables that lead the fixtures' sources to them.
 * Each answers with what it received, so a step's output shows the call that arrived.
 */
export async function startServices() {
  const http = await startUpstream(({ method, url, body }, response) => {
    if (url === '/manual') return REMOTE_MANUAL;
    if (url.startsWith('/sse/'))
      return response
        .writeHead(200, { 'content-type': 'text/event-stream' })
        .end(`event: tick\ndata: ${url}\n\n`);
    return {
      request: `${method} ${url}`,
      ...(body && { body: body.startsWith('{') ? JSON.parse(body) : body }),
    };
  });
  const peer = await startGoPeer(({ tool, args }, reply) => reply({ result: { tool, args } }), {
    tools: [{ name: 'echo', inputs: { type: 'object', properties: { text: { type: 'string' } } } }],
  });
  const values = {
    HTTP: http.url,
    WEBSOCKET: (await startWebSocket((message, socket) => socket.send(message))).url,
    GRAPHQL: (await startGraphql()).url,
    TCP: (await startTcp((bytes, socket) => socket.end(bytes))).port,
    UDP: (await startUdp((text, reply) => reply(text))).port,
    GRPC: (await startYard()).port,
    MCP: (await startLegacy()).url,
    WEBRTC: peer.url,
    NODE: process.execPath,
    MCP_SCRIPT: join(ROOT, 'test', 'mcp', 'servers', 'plain.js'),
    KEY: 'example-key',
  };
  const env = ['', 'api_', 'inputs_', 'old_', 'shop_', 'remote_'].flatMap((prefix) =>
    Object.entries(values).map(([name, value]) => [prefix + name, String(value)]),
  );
  return { http, env: Object.fromEntries(env) };
}
