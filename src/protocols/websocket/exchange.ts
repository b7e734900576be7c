import type { WebSocketTemplate } from '../../manual/templates/websocket.ts';
import { amendFailure } from '../../support/failure.ts';
import { hashJson } from '../../support/hash.ts';
import { withDeadline } from '../deadline.ts';
import { isTimeout, transientFailure } from '../failures.ts';
import type { SourceContext } from '../protocol.ts';
import type { Connection } from './connection.ts';
import type { Conversation, Reply } from './conversation.ts';
import { IdleConnections } from './idle.ts';
import { openWebSocket, type Handshake } from './open.ts';

/** Where a call connects, and how. */
export interface Route extends Handshake {
  openingSeconds: number;
  template: WebSocketTemplate;
}

const MIN_PING_MS = 50;
const MAX_PING_MS = 3_600_000;

/** Gets each reply, and `undefined` for each message that is none. */
type OnMessage = (reply: Reply | undefined) => void;

/** Sends the request on a kept or a new connection, and hands over each reply until the call has all. */
export async function exchange(
  route: Route,
  conversation: Conversation,
  context: SourceContext,
  onMessage: OnMessage,
): Promise<void> {
  const { url, headers, auth, protocols, compress, verifyTls, template } = route;
  const key = hashJson([context.network.key, url.href, headers, auth, protocols, compress, verifyTls]);
  const idle = await context.pool.get('websocket', () => new IdleConnections());
  const connection = (await idle.take(key)) ?? (await connect(route, context));
  let isReusable = false;
  try {
    context.signal.throwIfAborted();
    const { request } = conversation;
    connection.send(request, { compress: request.length >= template.compression_threshold });
    await readReplies(connection, conversation, context.signal, onMessage);
    isReusable = connection.isOpen && !template.close_after_response;
  } finally {
    // After a failure the reply may still come, and must not reach another call.
    if (isReusable) idle.keep(key, connection, (frame) => conversation.isNoise(frame));
    else connection.close();
  }
}

export async function connect(route: Route, context: SourceContext): Promise<Connection> {
  const { openingSeconds, template, url } = route;
  const connection = await withDeadline({ ...context, timeoutSeconds: undefined }, openingSeconds, (timed) =>
    openWebSocket(route, timed),
  ).catch((error: unknown) => {
    const late = `${url.host} did not open a WebSocket within ${openingSeconds} s. Check the address, or raise "connection_timeout".`;
    throw isTimeout(error) ? amendFailure(error, { message: () => late, notSent: true }) : error;
  });
  if (template.keep_alive && template.ping_interval > 0)
    connection.keepAlive(Math.min(Math.max(template.ping_interval * 1000, MIN_PING_MS), MAX_PING_MS));
  return connection;
}

async function readReplies(
  connection: Connection,
  conversation: Conversation,
  signal: AbortSignal,
  onMessage: OnMessage,
): Promise<void> {
  const { wanted, endsByClosing } = conversation;
  let count = 0;
  for await (const frame of connection.frames(signal)) {
    const reply = conversation.read(frame);
    onMessage(reply);
    if (!reply) continue;
    if (reply.isLast || (++count >= wanted && wanted > 0)) return;
  }
  if (endsByClosing) return;
  throw transientFailure(
    `${connection.host} closed the connection before its ${count === 0 ? 'reply' : 'last reply'}. The request may have been carried out.`,
  );
}
