import { unescape } from 'node:querystring';
import { Agent, ProxyAgent, type Dispatcher } from 'undici';
import { Failure, messageOf } from '../../support/failure.ts';
import type { SourceContext } from '../protocol.ts';
import { proxyFor } from './proxy.ts';

/** A pool of kept-alive connections. */
interface Connections {
  agent: Dispatcher;
  /** The origins to which one may be open. */
  answered: Set<string>;
}

export interface Route extends Connections {
  /** What to connect to: the URL's origin, or through a proxy the address that was checked. */
  origin: string;
  proxy?: URL;
}

// Node's own 250 ms gives up on an address that is merely far away.
const ADDRESS_ATTEMPT_MS = 1000;

/** How a source reaches a URL, by which it connects only to addresses that its network allows. */
export async function routeTo(url: URL, context: SourceContext, verifyTls = true): Promise<Route> {
  const { network } = context;
  const proxy = proxyFor(url);
  if (!proxy) {
    const { agent, answered } = await keep(context, `http:${network.key}:${verifyTls}`, () => {
      const racing = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: ADDRESS_ATTEMPT_MS };
      return new Agent({ connect: { lookup: network.lookup, rejectUnauthorized: verifyTls, ...racing } });
    });
    return { agent, answered, origin: url.origin };
  }
  const isGuarded = network.guards(url.hostname);
  const origin = isGuarded ? await checkedOrigin(url, context) : url.origin;
  const key = `proxy:${proxy.href}:${isGuarded}:${verifyTls}`;
  const connections = await keep(context, key, () => openProxy(proxy, context, isGuarded, verifyTls));
  return { ...connections, origin, proxy };
}

function keep({ pool }: SourceContext, key: string, open: () => Dispatcher): Promise<Connections> {
  return pool.get(key, () => {
    const agent = open();
    return { agent, answered: new Set<string>(), close: () => agent.destroy() };
  });
}

function openProxy(
  proxy: URL,
  { secrets }: SourceContext,
  proxyTunnel: boolean,
  verifyTls: boolean,
): Dispatcher {
  const login = Buffer.from(unescape(`${proxy.username}:${proxy.password}`)).toString('base64');
  if (proxy.username) secrets.addCredential(login);
  return new ProxyAgent({
    uri: proxy.origin,
    token: proxy.username ? `Basic ${login}` : undefined,
    proxyTunnel,
    requestTls: verifyTls ? undefined : { rejectUnauthorized: false },
  });
}

/** Given the name, a proxy would look it up again, and could get an address that was never checked. */
async function checkedOrigin(url: URL, { network }: SourceContext): Promise<string> {
  const addresses = await network.resolve(url.hostname).catch((error: unknown) => {
    if (error instanceof Failure) throw error;
    throw new Failure(
      'unreachable',
      `Cannot look up ${url.hostname} to check that it is public: ${messageOf(error)}. To leave that to the proxy, set "allow_private_network": true on the source "${network.rules.manual}".`,
      { notSent: true, transient: true },
    );
  });
  const { address, family } = addresses.find((item) => item.family === 4) ?? addresses[0] ?? {};
  return `${url.protocol}//${family === 6 ? `[${address}]` : address}${url.port && `:${url.port}`}`;
}
