import { BlockList, isIP } from 'node:net';
import { Failure } from '../../support/failure.ts';
import { bareHost, isLoopback } from '../network/addresses.ts';

/** The proxy that the environment names for a URL. Loopback is never proxied. */
export function proxyFor(url: URL): URL | undefined {
  if (isLoopback(url.hostname)) return undefined;
  const name = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const written = readVariable(name);
  if (!written) return undefined;
  const exempt = readVariable('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/);
  if (exempt.some((entry) => entry !== '' && covers(entry, url))) return undefined;
  const proxy = written.includes('://') ? written : `http://${written}`;
  if (/^https?:/i.test(proxy) && URL.canParse(proxy)) return new URL(proxy);
  // Its value is left out, since it may hold a password.
  throw new Failure('usage', `${name} is not a usable proxy. Set it to a URL like http://host:3128.`, {
    notSent: true,
  });
}

function readVariable(name: string): string {
  return (process.env[name.toLowerCase()] || process.env[name] || '').trim();
}

/** An entry is `*`, a domain with all below it, an address or a CIDR range, and may name a port. */
function covers(entry: string, url: URL): boolean {
  const host = bareHost(url.hostname).replace(/\.$/, '');
  if (entry === '*') return true;
  if (entry.includes('/')) return isInRange(host, entry);
  const [, name = entry, port] = (!isIP(entry) && /^(.+):(\d+)$/.exec(entry)) || [];
  if (port !== undefined && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const domain = bareHost(name).replace(/^\*?\./, '');
  return host === domain || (!isIP(host) && host.endsWith(`.${domain}`));
}

function isInRange(host: string, range: string): boolean {
  const [base = '', bits = ''] = range.split('/');
  const family = isIP(base);
  if (
    family === 0 ||
    family !== isIP(host) ||
    !/^\d+$/.test(bits) ||
    Number(bits) > (family === 6 ? 128 : 32)
  )
    return false;
  const type = family === 6 ? 'ipv6' : 'ipv4';
  const list = new BlockList();
  list.addSubnet(base, Number(bits), type);
  return list.check(host, type);
}
