import { Agent, ProxyAgent, type Dispatcher } from 'undici';
import type { SourceContext } from '../protocol.ts';
import { checkedHost, loginOf, proxyFor } from './proxy.ts';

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
  const origin = isGuarded
    ? `${url.protocol}//${await checkedHost(url, context)}${url.port && `:${url.port}`}`
    : url.origin;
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

function openProxy(proxy: URL, context: SourceContext, proxyTunnel: boolean, verifyTls: boolean): Dispatcher {
  return new ProxyAgent({
    uri: proxy.origin,
    token: loginOf(proxy, context),
    proxyTunnel,
    requestTls: verifyTls ? undefined : { rejectUnauthorized: false },
  });
}
