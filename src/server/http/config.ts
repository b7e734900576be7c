import type { Catalog } from '../../catalog/catalog.ts';
import type { ServerConfig } from '../../manual/server.ts';
import { isLoopback } from '../../protocols/network/addresses.ts';
import { Failure, invalidDocument } from '../../support/failure.ts';
import { formatPath, mapStrings } from '../../support/json.ts';

/** The config's `server` with its variables written in and its addresses checked. */
export function resolveServer({ settings, host }: Catalog): ServerConfig | undefined {
  if (!settings.server) return undefined;
  const config = mapStrings(settings.server, (text, path) =>
    host.variables.expand(text, `server.${formatPath(path)}`),
  ) as ServerConfig;
  const { public_url, allowed_origins, allowed_hosts, oauth } = config;
  for (const field of ['issuer', 'jwks_uri'] as const) {
    if (oauth?.[field] === undefined) continue;
    const { protocol, hostname } = toUrl(oauth[field], `oauth.${field}`);
    if (protocol === 'http:' && !isLoopback(hostname) && !oauth.allow_insecure_http)
      throw wrong(
        `oauth.${field}`,
        'keys fetched over plain http could be forged. Use https, or set "allow_insecure_http": true beside it',
      );
  }
  return {
    ...config,
    public_url: public_url && toOrigin(public_url.replace(/\/mcp\/?$/, ''), 'public_url'),
    allowed_origins: allowed_origins.map((origin) => toOrigin(origin, 'allowed_origins')),
    allowed_hosts: allowed_hosts.map(toHostname),
  };
}

function toUrl(written: string, field: string): URL {
  if (/^https?:\/\//i.test(written) && URL.canParse(written)) return new URL(written);
  throw wrong(field, 'expected an address like https://tools.example.com');
}

function toOrigin(written: string, field: string): string {
  const { href, origin } = toUrl(written, field);
  if (href === `${origin}/` && !origin.includes('*')) return origin;
  throw wrong(field, 'expected only a scheme, a host and a port, like https://tools.example.com');
}

function toHostname(written: string): string {
  if (!/[/@]/.test(written) && URL.canParse(`http://${written}`))
    return new URL(`http://${written}`).hostname;
  throw wrong('allowed_hosts', 'expected a name like tools.example.com or *.example.com');
}

function wrong(field: string, fault: string): Failure {
  return invalidDocument(`The field "server.${field}" is wrong: ${fault}.`);
}
