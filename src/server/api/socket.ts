import { setMaxListeners } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import type { Service } from '../../service/service.ts';
import { stringifyJson, type Json } from '../../support/json.ts';
import { readTrace } from '../../support/trace.ts';
import type { Admission } from '../auth/admission.ts';
import { parseBody, toRefusal } from '../web/reply.ts';
import type { Workload } from '../web/workload.ts';
import { answerRpc, refusalReply } from './rpc.ts';

// Keeps a proxy from closing a quiet connection, and finds a client that has vanished.
const PING_MS = 30_000;
const GOING_AWAY = 1001;
const POLICY_VIOLATION = 1008;

export interface SocketHost {
  service: Service;
  workload: Workload;
  /** Holds the function that closes each open socket. */
  open: Set<() => void>;
  /** Checks the credentials of the handshake again, since a token expires while its socket lives on. */
  admit(): Promise<Admission>;
  maxBytes: number;
}

/** `/rpc` over a WebSocket. Each message is a request of its own, and replies come as they are ready. */
export function acceptSocket(host: SocketHost, request: IncomingMessage, raw: Duplex, head: Buffer): void {
  const server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: host.maxBytes });
  server.handleUpgrade(request, raw, head, (socket) => {
    const closed = new AbortController();
    setMaxListeners(0, closed.signal);
    const close = () => socket.close(GOING_AWAY, 'The server is shutting down.');
    const pinger = keepAlive(socket);
    host.open.add(close);
    // After an error, ws closes the socket itself with the code that fits.
    socket.on('error', () => {});
    socket.on('close', () => {
      clearInterval(pinger);
      host.open.delete(close);
      closed.abort();
    });
    socket.on('message', (data: Buffer) => void answer(host, request, socket, data, closed.signal));
  });
}

async function answer(
  host: SocketHost,
  request: IncomingMessage,
  socket: WebSocket,
  data: Buffer,
  signal: AbortSignal,
): Promise<void> {
  const send = (reply: Json) => new Promise((resolve) => socket.send(stringifyJson(reply), resolve));
  let message: Json | undefined;
  let end: (() => void) | undefined;
  try {
    const admitted = host.admit();
    // Parsed before the verdict is awaited, so that a refusal can carry the request's id.
    const parsed = (async () => (message = parseBody(data.toString())))();
    const [admission, body] = await Promise.all([admitted, parsed]);
    end = host.workload.begin();
    const reply = await answerRpc(body, admission, {
      service: host.service,
      signal,
      trace: readTrace(request.headers),
    });
    if (reply !== undefined) await send(reply);
  } catch (error) {
    const refusal = toRefusal(error);
    await send(refusalReply(message, refusal));
    if (refusal.status === 401) socket.close(POLICY_VIOLATION, 'The token is no longer valid.');
  } finally {
    end?.();
  }
}

function keepAlive(socket: WebSocket): NodeJS.Timeout {
  let hasAnswered = true;
  socket.on('pong', () => (hasAnswered = true));
  return setInterval(() => {
    if (!hasAnswered) return socket.terminate();
    hasAnswered = false;
    socket.ping();
  }, PING_MS).unref();
}
