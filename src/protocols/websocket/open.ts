import { WebSocket, type ClientOptions } from 'ws';
import { amendFailure, Failure, messageOf } from '../../support/failure.ts';
import { untilAborted } from '../deadline.ts';
import { transientFailure, upstreamFailure } from '../failures.ts';
import { withAuth, type Authorized } from '../http/auth.ts';
import { statusFailure } from '../http/client.ts';
import type { HttpResponse } from '../http/exchange.ts';
import type { Endpoint, HeaderMap } from '../http/request.ts';
import { connectionFailure, USER_AGENT } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';
import { Connection } from './connection.ts';
import { openTunnel } from './tunnel.ts';

export interface Handshake extends Endpoint {
  protocols?: string[];
  compress?: boolean;
}

/** The connection, or the plain HTTP response with which the server refused it. */
type Answer = Connection | HttpResponse;

/**
 * Opens a WebSocket to an address that the source may reach, with auth and the limit on a reply's size.
 * It follows no redirect. `context.signal` ends only the opening: the caller closes the connection.
 */
export async function openWebSocket(handshake: Handshake, context: SourceContext): Promise<Connection> {
  const { url, headers, auth } = handshake;
  const attempt = (authorized: Authorized) => requestUpgrade({ ...handshake, ...authorized }, context);
  try {
    context.network.checkUrl(url);
    const answer = await withAuth({ url, headers, auth }, context, attempt, {
      isRejection: (first) => 'status' in first && first.status === 401,
      discard: (first) => 'body' in first && first.body.destroy(),
    });
    return answer instanceof Connection ? answer : await explainRefusal(answer, context);
  } catch (error) {
    throw amendFailure(error, { notSent: true });
  }
}

async function requestUpgrade(handshake: Handshake, context: SourceContext): Promise<Answer> {
  const { url, headers, protocols, verifyTls = true, compress = false } = handshake;
  const { network, limits, signal, trace } = context;
  signal.throwIfAborted();
  url.hash = '';
  const tunnel = await untilAborted(signal, openTunnel(url, verifyTls, context));
  const options: ClientOptions & Pick<typeof network, 'lookup'> = {
    headers: { 'user-agent': USER_AGENT, ...trace, ...headers },
    lookup: network.lookup,
    createConnection: tunnel && (() => tunnel),
    rejectUnauthorized: verifyTls,
    maxPayload: limits[context.replyLimit],
    perMessageDeflate: compress && { threshold: 0 },
  };
  const socket = new WebSocket(url, protocols, options);
  const answer = new Promise<Answer>((resolve, reject) => {
    socket.on('open', () => resolve(new Connection(socket, url.host, context)));
    socket.on('unexpected-response', (_request, body) =>
      resolve({ status: body.statusCode ?? 0, headers: body.headers as HeaderMap, body, url }),
    );
    socket.on('error', (error) => reject(describeHandshakeError(error, url.host)));
  });
  return untilAborted(signal, answer).catch((error: unknown) => {
    socket.terminate();
    throw error;
  });
}

function describeHandshakeError(error: Error, host: string): Failure {
  const failure = connectionFailure(error, host);
  if (failure.details.notSent) return failure;
  return transientFailure(
    `The WebSocket handshake with ${host} failed: ${messageOf(error)}. Check the address and the subprotocol.`,
    error,
  );
}

async function explainRefusal(response: HttpResponse, context: SourceContext): Promise<never> {
  const { status, body, url } = response;
  try {
    if (status >= 400) throw await untilAborted(context.signal, statusFailure(response, context));
  } finally {
    body.destroy();
  }
  throw upstreamFailure(
    `${url.host} answered HTTP ${status} instead of opening a WebSocket. Put the socket's final address in the template.`,
  );
}
