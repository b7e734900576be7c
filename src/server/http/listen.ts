import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { isLoopback } from '../../protocols/network/addresses.ts';
import { Failure, messageOf, systemCode } from '../../support/failure.ts';
import { log } from '../../support/log.ts';
import { watchOwnConnections } from './own-connections.ts';
import { HttpRefusal, sendRefusal } from './reply.ts';

export interface Address {
  host: string;
  port: number;
}

export type Handler = (request: IncomingMessage, response: ServerResponse, path: string) => Promise<void>;

export function parseAddress(written: string): Address {
  const [, host = '127.0.0.1', port] = /^(?:(\[[^\]]+\]|[^:]+):)?(\d{1,5})$/.exec(written) ?? [];
  if (port !== undefined && Number(port) <= 65_535)
    return { host: host.replace(/^\[|\]$/g, ''), port: Number(port) };
  throw new Failure('usage', `Expected --http to be PORT or HOST:PORT, but it is "${written}".`);
}

/** Starts a server that answers a foreign `Host` or `Origin` with 403, which stops DNS rebinding. */
export async function listen(
  { host, port }: Address,
  handle: Handler,
): Promise<{ server: Server; origin: string }> {
  watchOwnConnections();
  const server = createServer((request, response) => void serve(request, response, handle));
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const fix =
      systemCode(error) === 'EADDRINUSE'
        ? 'Another program has that port. Choose another, or 0 for any free one.'
        : messageOf(error);
    throw new Failure('unreachable', `Cannot listen on ${host}:${port}. ${fix}`);
  }
  return {
    server,
    origin: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
  };
}

async function serve(request: IncomingMessage, response: ServerResponse, handle: Handler): Promise<void> {
  try {
    requireOwnHost(request);
    await handle(request, response, request.url?.split('?', 1)[0] ?? '/');
  } catch (error) {
    if (!(error instanceof HttpRefusal) && !request.errored)
      log('error', `A request failed: ${messageOf(error)}`);
    sendRefusal(
      response,
      error instanceof HttpRefusal
        ? error
        : new HttpRefusal(500, 'The request failed. See the log of the server.'),
    );
  }
}

function requireOwnHost({ headers: { host = '', origin } }: IncomingMessage): void {
  const isOwn = (url: string) => URL.canParse(url) && isLoopback(new URL(url).hostname);
  if (/[@/]/.test(host) || !isOwn(`http://${host}`))
    throw new HttpRefusal(403, `The Host "${host}" is not this server's. Use 127.0.0.1 or localhost.`);
  if (origin !== undefined && !isOwn(origin))
    throw new HttpRefusal(403, `Requests from the Origin "${origin}" are not allowed.`);
}
