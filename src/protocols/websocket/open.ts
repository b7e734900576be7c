import type { IncomingMessage } from 'node:http';
import { WebSocket, type ClientOptions } from 'ws';
import type { Auth } from '../../manual/auth.ts';
import { amendFailure, Failure, messageOf } from '../../support/failure.ts';
import { PRODUCT } from '../../support/version.ts';
import { untilAborted } from '../deadline.ts';
import { transientFailure } from '../failures.ts';
import { authorize, type Authorized } from '../http/auth.ts';
import { expectSuccess } from '../http/client.ts';
import type { HeaderMap } from '../http/request.ts';
import { connectionFailure } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';
import { Connection } from './connection.ts';
import { openTunnel } from './tunnel.ts';

export interface Handshake {
  url: URL;
  headers?: HeaderMap;
  auth?: readonly Auth[];
  protocols?: string[];
  verifyTls?: boolean;
  compress?: boolean;
}

/**
 * Opens a WebSocket to an address that the source may reach, with auth and the limit on a reply's size.
 * It follows no redirect. `context.signal` ends only the opening: the caller closes the connection.
 */
export async function openWebSocket(handshake: Handshake, context: SourceContext): Promise<Connection> {
  const { url, headers = {}, auth } = handshake;
  try {
    context.network.checkUrl(url);
    const authorized = await authorize({ url, headers, auth }, context);
    let answer = await shakeHands(handshake, authorized, context);
    if (answer instanceof Connection) return answer;
    if (answer.statusCode === 401 && auth?.some(({ auth_type }) => auth_type === 'oauth2')) {
      answer.destroy();
      const renewed = await authorize({ url, headers, auth }, context, authorized.headers.authorization);
      answer = await shakeHands(handshake, renewed, context);
    }
    return answer instanceof Connection ? answer : await explainRefusal(answer, url, context);
  } catch (error) {
    throw amendFailure(error, { notSent: true });
  }
}

/** The connection, or the plain HTTP response with which the server refused it. */
async function shakeHands(
  { protocols, verifyTls = true, compress = false }: Handshake,
  { url, headers }: Authorized,
  context: SourceContext,
): Promise<Connection | IncomingMessage> {
  const { network, limits, signal, trace } = context;
  signal.throwIfAborted();
  url.hash = '';
  const tunnel = await untilAborted(signal, openTunnel(url, verifyTls, context));
  const options: ClientOptions & Pick<typeof network, 'lookup'> = {
    headers: { 'user-agent': `${PRODUCT.name}/${PRODUCT.version}`, ...trace, ...headers },
    lookup: network.lookup,
    createConnection: tunnel && (() => tunnel),
    rejectUnauthorized: verifyTls,
    maxPayload: limits.reply_bytes,
    perMessageDeflate: compress && { threshold: 0 },
  };
  const socket = new WebSocket(url, protocols, options);
  const answer = new Promise<Connection | IncomingMessage>((resolve, reject) => {
    socket.on('open', () => resolve(new Connection(socket, url.host, limits.reply_bytes)));
    socket.on('unexpected-response', (_request, response) => resolve(response));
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

async function explainRefusal(body: IncomingMessage, url: URL, context: SourceContext): Promise<never> {
  const status = body.statusCode ?? 0;
  const headers = {
    'content-type': body.headers['content-type'],
    'retry-after': body.headers['retry-after'],
  };
  try {
    await untilAborted(context.signal, expectSuccess({ status, headers, body, url }, context));
  } finally {
    body.destroy();
  }
  throw new Failure(
    'upstream_error',
    `${url.host} answered HTTP ${status} instead of opening a WebSocket. Put the socket's final address in the template.`,
  );
}
