import { createParser } from 'eventsource-parser';
import { sizeFailure } from '../../manual/limits.ts';
import { toFailure, type Failure } from '../../support/failure.ts';
import { send } from '../http/client.ts';
import type { HttpResponse } from '../http/exchange.ts';
import { setHeader, type HeaderMap } from '../http/request.ts';
import { connectionFailure } from '../network/network.ts';
import { mediaTypeOf } from '../output.ts';
import type { SourceContext } from '../protocol.ts';
import type { Server } from './server.ts';

export interface FetchEvents {
  /** Gets each message before the SDK does. */
  onText(text: string): void;
  onTooLarge(failure: Failure): void;
  /** The request got no response. */
  onFailure?: (failure: Failure) => void;
  /** An event stream has ended, cleanly or not. */
  onEnd?: () => void;
}

const EVENT_END = /\n\r?\n|\r\r/;
const WITHOUT_BODY = new Set([204, 205, 304]);

/** `fetch` for the SDK's transports, with our auth, address rules and size limit. */
export async function guardedFetch(
  url: string | URL,
  init: RequestInit,
  server: Server,
  context: SourceContext,
  events: FetchEvents,
): Promise<Response> {
  const headers: HeaderMap = {};
  for (const [name, value] of Object.entries(server.headers ?? {})) setHeader(headers, name, value);
  const request = {
    method: init.method ?? 'GET',
    url: new URL(url),
    headers: { ...headers, ...Object.fromEntries(new Headers(init.headers)) },
    body: typeof init.body === 'string' ? init.body : undefined,
    auth: server.auth && [server.auth],
  };
  const response = await send(request, { ...context, signal: init.signal ?? context.signal }).catch(
    (error: unknown) => {
      events.onFailure?.(toFailure(error));
      throw error;
    },
  );
  const { status } = response;
  if (WITHOUT_BODY.has(status)) response.body.destroy();
  const body = WITHOUT_BODY.has(status) ? null : limitMessages(response, context.limits.reply_bytes, events);
  return new Response(body, { status, headers: response.headers as HeaderMap });
}

/** A stream may last for hours, so there the limit is on each event. */
function limitMessages(
  response: HttpResponse,
  maxBytes: number,
  events: FetchEvents,
): ReadableStream<Uint8Array> {
  const isStream = mediaTypeOf(response.headers['content-type']) === 'text/event-stream';
  const chunks = response.body[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  const decoder = new TextDecoder();
  const parser = createParser({ onEvent: ({ data }) => events.onText(data) });
  let size = 0;
  let text = '';
  if (isStream) response.body.once('close', () => setImmediate(() => events.onEnd?.()));
  return new ReadableStream({
    async pull(controller) {
      const { value: chunk } = await chunks.next().catch((error: unknown) => {
        throw connectionFailure(error, response.url.host);
      });
      if (!chunk) {
        if (!isStream) events.onText(text);
        return controller.close();
      }
      size += chunk.length;
      if (size > maxBytes) {
        const failure = sizeFailure('The reply', maxBytes, 'reply_bytes');
        events.onTooLarge(failure);
        response.body.destroy();
        throw failure;
      }
      const piece = decoder.decode(chunk, { stream: true });
      text = (isStream ? text.slice(-2) : text) + piece;
      if (isStream) parser.feed(piece);
      if (isStream && EVENT_END.test(text)) size = 0;
      controller.enqueue(chunk);
    },
    cancel: () => void response.body.destroy(),
  });
}
