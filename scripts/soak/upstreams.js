// HTTP, SSE, NDJSON, WebSocket and TCP services in one process, which the soak kills now and then.
// Each echoes its `token`, unless `fault` says to reset the connection or to stall.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { WebSocketServer } from 'ws';
import { itemsOf, longTextOf } from './expected.js';

const [httpPort, tcpPort] = process.argv.slice(2).map(Number);

function unlessFaulty(fault, socket, answer) {
  if (fault === 'reset') socket.resetAndDestroy();
  else if (fault !== 'stall') answer();
}

function stream(type, frame) {
  return ({ token, fault }, response) => {
    const [first, ...rest] = itemsOf(token).map((item) => frame(JSON.stringify(item)));
    response.writeHead(200, { 'content-type': type });
    response.write(first, () => {
      if (response.socket) unlessFaulty(fault, response.socket, () => response.end(rest.join('')));
    });
  };
}

function whole(type, bodyOf) {
  return ({ token, fault }, response) =>
    unlessFaulty(fault, response.socket, () => response.setHeader('content-type', type).end(bodyOf(token)));
}

const routes = {
  '/echo': whole('application/json', (token) => JSON.stringify({ token })),
  '/long': whole('text/plain', longTextOf),
  '/sse': stream('text/event-stream', (json) => `data: ${json}\n\n`),
  '/ndjson': stream('application/x-ndjson', (json) => `${json}\n`),
};

const http = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
  const body = await text(request).catch(() => undefined);
  if (body === undefined || !response.socket) return;
  routes[pathname](body ? JSON.parse(body) : Object.fromEntries(searchParams), response);
});

// Closing an idle connection can cross a POST, which then rightly fails although no fault was planned.
http.keepAliveTimeout = 0;

new WebSocketServer({ server: http }).on('connection', (webSocket, { socket }) => {
  webSocket.on('error', () => {});
  webSocket.on('message', (data) => {
    const { token, fault } = JSON.parse(data);
    unlessFaulty(fault, socket, () => webSocket.send(JSON.stringify({ token })));
  });
});

const tcp = createTcpServer((socket) => {
  createInterface(socket)
    .on('error', () => {})
    .on('line', (line) => {
      const { token, fault } = JSON.parse(line);
      unlessFaulty(fault, socket, () => socket.write(`${JSON.stringify({ token })}\n`));
    });
});

await Promise.all([
  once(http.listen(httpPort, '127.0.0.1'), 'listening'),
  once(tcp.listen(tcpPort, '127.0.0.1'), 'listening'),
]);
process.send([http.address().port, tcp.address().port]);
process.on('disconnect', () => process.exit());
