import { BlockList, isIP } from 'node:net';
import { unescape } from 'node:querystring';
import { Failure, ignoreErrors, messageOf } from '../../support/failure.ts';
import { notSentFailure } from '../failures.ts';
import { bareHost, isLoopback } from '../network/addresses.ts';
import type { SourceContext } from '../protocol.ts';

/** The proxy that the environment names for a URL. Loopback is never proxied. */
export function proxyFor(url: URL): URL | undefined {
  if (isLoopback(url.hostname)) return undefined;
  const name = isSecure(url) ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const written = readVariable(name);
  if (!written) return undefined;
  const exempt = readVariable('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/);
  if (exempt.some((entry) => entry !== '' && covers(entry, url))) return undefined;
  const proxy = written.includes('://') ? written : `http://${written}`;
  if (/^https?:/i.test(proxy) && URL.canParse(proxy)) return new URL(proxy);
  // Its value is left out, since it may hold a password.
  throw notSentFailure('usage', `${name} is not a usable proxy. Set it to a URL like http://host:3128.`);
}

export function isSecure({ protocol }: URL): boolean {
  return protocol === 'https:' || protocol === 'wss:';
}

export function portOf(url: URL): string {
  return url.port || (isSecure(url) ? '443' : '80');
}

/** The value of `Proxy-Authorization`, if the proxy's URL holds a login. */
export function loginOf(proxy: URL, { secrets }: SourceContext): string | undefined {
  if (!proxy.username) return undefined;
  const login = Buffer.from(unescape(`${proxy.username}:${proxy.password}`)).toString('base64');
  secrets.addCredential(login);
  return `Basic ${login}`;
}

/** `status` is absent when the proxy closed the connection instead of answering. */
export function proxyFailure(proxy: URL, url: URL, status: string | undefined, cause?: unknown): Failure {
  const fix =
    status === '407'
      ? 'Put its user name and password in its URL.'
      : 'Check it, or list the host in NO_PROXY.';
  const answer = status ? `answered HTTP ${status}` : 'closed the connection';
  return new Failure('unreachable', `The proxy ${proxy.host} ${answer} for ${url.host}. ${fix}`, {
    notSent: true,
    transient: !status?.startsWith('4'),
    cause,
  });
}

/** Given the name, a proxy would look it up again, and could get an address that was never checked. */
export async function checkedHost(url: URL, { network }: SourceContext): Promise<string> {
  const found = await network.resolveOne(url.hostname).catch((error: unknown) => {
    if (error instanceof Failure) throw error;
    throw new Failure(
      'unreachable',
      `Cannot look up ${url.hostname} to check that it is public: ${messageOf(error)}. To leave that to the proxy, set "allow_private_network": true on the source "${network.rules.manual}".`,
      { notSent: true, transient: true, cause: error },
    );
  });
  return found?.family === 6 ? `[${found.address}]` : (found?.address ?? '');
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
  if (port !== undefined && port !== portOf(url)) return false;
  const domain = bareHost(name).replace(/^\*?\./, '');
  return host === domain || (!isIP(host) && host.endsWith(`.${domain}`));
}

function isInRange(host: string, range: string): boolean {
  const [base = '', bits = ''] = range.split('/');
  if (!isIP(host) || isIP(base) !== isIP(host) || !/^\d+$/.test(bits)) return false;
  const type = isIP(host) === 6 ? 'ipv6' : 'ipv4';
  const list = new BlockList();
  ignoreErrors(() => list.addSubnet(base, Number(bits), type));
  return list.check(host, type);
}
