import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/**
 * An HTTP server on loopback, closed after the test. `handle` gets the request, with `body` as text and
 * `bytes`, and the response. What it returns, if anything, is sent as JSON.
 */
export async function startUpstream(handle = () => ({ ok: true })) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const bytes = await buffer(incoming).catch(() => Buffer.alloc(0));
    const { method, url, headers, socket } = incoming;
    const request = { method, url, headers, socket, bytes, body: bytes.toString() };
    requests.push(request);
    const reply = await handle(request, response);
    if (reply === undefined || reply === response || response.headersSent) return;
    response.setHeader('content-type', 'application/json').end(JSON.stringify(reply));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  const { port } = server.address();
  return { url: `http://127.0.0.1:${port}`, port, requests, server };
}
