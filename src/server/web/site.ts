import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerConfig } from '../../manual/server.ts';
import { bareHost, isLoopback } from '../../protocols/network/addresses.ts';
import { compileGlobs } from '../../support/text.ts';
import { HttpRefusal } from './reply.ts';

type Names = Partial<Pick<ServerConfig, 'public_url' | 'allowed_hosts' | 'allowed_origins'>>;

/** The names under which this server is reached. Refusing all others stops DNS rebinding. */
export class Site {
  readonly publicOrigin: string | undefined;
  readonly #origins: string[];
  readonly #isNamed: (hostname: string) => boolean;
  readonly #advice: string;

  constructor({ public_url, allowed_hosts = [], allowed_origins = [] }: Names = {}, boundHost = '127.0.0.1') {
    this.publicOrigin = public_url;
    this.#origins = allowed_origins;
    const named = [...allowed_hosts, ...(public_url ? [new URL(public_url).hostname] : [])];
    this.#isNamed = compileGlobs([...named, boundHost].map(bareHost));
    this.#advice =
      named.length === 0 && isLoopback(boundHost)
        ? 'Use 127.0.0.1 or localhost.'
        : 'The operator can add it to "server.allowed_hosts".';
  }

  /** Throws 403 for a foreign `Host` or `Origin`. */
  check({ headers: { host = '', origin }, socket }: IncomingMessage): void {
    const name = /^[\w.:[\]-]+$/.test(host) ? hostnameOf(`http://${host}`) : '';
    // An address cannot be rebound, and it is how a scraper reaches one replica.
    const isOwn =
      isLoopback(name) || this.#isNamed(name) || name === socket.localAddress?.replace('::ffff:', '');
    if (name === '' || !isOwn)
      throw new HttpRefusal(403, `The Host "${host}" is not this server's. ${this.#advice}`);
    if (origin === undefined || this.#origins.includes(origin) || this.isOwnOrigin(origin, host)) return;
    if (!isLoopback(hostnameOf(origin)))
      throw new HttpRefusal(403, `Requests from the Origin "${origin}" are not allowed.`);
  }

  /** A proxy may have replaced the `Host` that the browser sent. */
  isOwnOrigin(origin: string, host: string | undefined): boolean {
    return origin === this.publicOrigin || (URL.canParse(origin) && new URL(origin).host === host);
  }

  /** Where the client of a request that passed `check` reaches this server. */
  originOf({ headers }: IncomingMessage): string {
    return this.publicOrigin ?? `http://${headers.host}`;
  }

  /** Lets the pages of `allowed_origins` read replies. Returns true if the request was a preflight, now answered. */
  shareWithOrigin({ method, headers }: IncomingMessage, response: ServerResponse): boolean {
    if (headers.origin === undefined || !this.#origins.includes(headers.origin)) return false;
    response
      .setHeader('access-control-allow-origin', headers.origin)
      .setHeader(
        'access-control-expose-headers',
        'mcp-session-id, www-authenticate, retry-after, utcp-wuce-notice',
      )
      .setHeader('vary', 'origin');
    if (method !== 'OPTIONS') return false;
    response
      .writeHead(204, {
        'access-control-allow-methods': 'GET, POST, DELETE',
        'access-control-allow-headers': headers['access-control-request-headers'] ?? '',
        'access-control-max-age': '600',
      })
      .end();
    return true;
  }
}

function hostnameOf(url: string): string {
  return URL.canParse(url) ? bareHost(new URL(url).hostname) : '';
}
