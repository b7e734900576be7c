import { once } from 'node:events';
import {
  createServer,
  STATUS_CODES,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { Failure, messageOf, systemCode, usageFailure } from '../../support/failure.ts';
import { stringifyJson } from '../../support/json.ts';
import { watchOwnConnections } from './own-connections.ts';
import { sendJson, toRefusal } from './reply.ts';

// Longer than the minute for which load balancers keep a connection, or they would use one as it closes.
const KEEP_ALIVE_MS = 75_000;

export interface Address {
  host: string;
  port: number;
}

/** Both throw `HttpRefusal`, and both must check `Host` and `Origin`: see `Site`. */
export interface Routes {
  handle(request: IncomingMessage, response: ServerResponse, path: string): Promise<void>;
  upgrade?(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void>;
}

export function parseAddress(written: string): Address {
  const [, host = '127.0.0.1', port] = /^(?:(\[[^\]]+\]|[^:]+):)?(\d{1,5})$/.exec(written) ?? [];
  if (port !== undefined && Number(port) <= 65_535)
    return { host: host.replace(/^\[|\]$/g, ''), port: Number(port) };
  throw usageFailure(`Expected --http to be PORT or HOST:PORT, but it is "${written}".`);
}

export function pathOf({ url = '/' }: IncomingMessage): string {
  return url.split('?', 1)[0] ?? '/';
}

export async function listen(
  { host, port }: Address,
  routes: Routes,
): Promise<{ server: Server; origin: string }> {
  watchOwnConnections();
  const options = { keepAliveTimeout: KEEP_ALIVE_MS, shouldUpgradeCallback: wantsSocket };
  const server = createServer(options, (request, response) => void serve(routes, request, response));
  server.on('upgrade', (request, socket, head) => void upgrade(server, routes, request, socket, head));
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const fix =
      systemCode(error) === 'EADDRINUSE'
        ? 'Another program has that port. Choose another, or 0 for any free one.'
        : messageOf(error);
    throw new Failure('unreachable', `Cannot listen on ${host}:${port}. ${fix}`, { cause: error });
  }
  return {
    server,
    origin: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
  };
}

async function serve(routes: Routes, request: IncomingMessage, response: ServerResponse): Promise<void> {
  const path = pathOf(request);
  try {
    await routes.handle(request, response, path);
  } catch (error) {
    const refusal = toRefusal(error);
    if (response.headersSent) response.destroy();
    else sendJson(response, refusal.status, refusal.bodyFor(path), refusal.headers);
  }
}

async function upgrade(
  server: Server,
  routes: Routes,
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
): Promise<void> {
  if (!routes.upgrade || !wantsSocket(request)) return declineUpgrade(server, request, socket, head);
  socket.on('error', () => socket.destroy());
  try {
    await routes.upgrade(request, socket, head);
  } catch (error) {
    const refusal = toRefusal(error);
    const body = stringifyJson(refusal.bodyFor(pathOf(request)));
    const headers = {
      ...refusal.headers,
      connection: 'close',
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(body),
    };
    const status = `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}`;
    socket.end(spellHead(status, Object.entries(headers)) + body, () => socket.destroy());
  }
}

function wantsSocket({ headers }: IncomingMessage): boolean {
  return headers.upgrade?.toLowerCase() === 'websocket';
}

/** Java's client offers HTTP/2 with every request, and older Node cannot decline. So it is read again without. */
function declineUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const headers = Object.entries(request.headers).filter(([name]) => name !== 'upgrade');
  const start = spellHead(`${request.method} ${request.url} HTTP/${request.httpVersion}`, headers);
  socket.unshift(Buffer.concat([Buffer.from(start, 'latin1'), head]));
  server.emit('connection', socket);
}

function spellHead(firstLine: string, headers: [string, unknown][]): string {
  return [firstLine, ...headers.map(([name, value]) => `${name}: ${String(value)}`), '', ''].join('\r\n');
}
