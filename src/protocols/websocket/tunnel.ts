import { once } from 'node:events';
import { request as plainRequest, type IncomingMessage } from 'node:http';
import { request as secureRequest } from 'node:https';
import { isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { checkedHost, isSecure, loginOf, portOf, proxyFailure, proxyFor } from '../http/proxy.ts';
import { bareHost } from '../network/addresses.ts';
import { connectionFailure } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';

/** A connection to the URL's host through the proxy that the environment names, if it names one. */
export async function openTunnel(
  url: URL,
  verifyTls: boolean,
  context: SourceContext,
): Promise<Socket | undefined> {
  const proxy = proxyFor(url);
  if (!proxy) return undefined;
  const socket = await askProxy(proxy, url, context);
  if (!isSecure(url)) return socket;
  const host = bareHost(url.hostname);
  return connectTls({ socket, host, servername: isIP(host) ? '' : host, rejectUnauthorized: verifyTls });
}

async function askProxy(proxy: URL, url: URL, context: SourceContext): Promise<Socket> {
  const host = context.network.guards(url.hostname) ? await checkedHost(url, context) : url.hostname;
  const target = `${host}:${portOf(url)}`;
  const login = loginOf(proxy, context);
  const request = (isSecure(proxy) ? secureRequest : plainRequest)(proxy.origin, {
    method: 'CONNECT',
    path: target,
    headers: { host: target, ...(login && { 'proxy-authorization': login }) },
    // Otherwise the proxy's certificate would be checked against the `host` header.
    servername: isIP(bareHost(proxy.hostname)) ? '' : proxy.hostname,
    agent: false,
    signal: context.signal,
  });
  const answer = once(request.end(), 'connect').catch((error: unknown) => {
    const failure = connectionFailure(error, `${url.host} through the proxy ${proxy.host}`);
    throw failure.details.notSent ? failure : proxyFailure(proxy, url, undefined, error);
  });
  const [{ statusCode }, socket] = (await answer) as [IncomingMessage, Socket];
  if (statusCode === 200) return socket;
  socket.destroy();
  throw proxyFailure(proxy, url, String(statusCode));
}
