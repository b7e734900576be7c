import { AsyncLocalStorage } from 'node:async_hooks';
import {
  isJSONRPCRequest,
  SSEClientTransport,
  StreamableHTTPClientTransport,
} from '@modelcontextprotocol/client';
import type { Transport } from '@modelcontextprotocol/client';
import { Failure } from '../../support/failure.ts';
import { stringifyJson, type Json } from '../../support/json.ts';
import { untilAborted } from '../deadline.ts';
import { parseUrl } from '../http/url.ts';
import type { SourceContext } from '../protocol.ts';
import { readExactContent } from './content.ts';
import { brokenOff, failureIn, StaleSession, statusIn } from './failures.ts';
import { guardedFetch } from './fetch.ts';
import type { Server } from './server.ts';
import type { Attempt, Exchange, Link, Session } from './session.ts';

const GOODBYE_MS = 1000;
const MAX_EXACT_CONTENTS = 32;
// What servers write in a 400 for a session that they do not know. MCP has no error code for it.
const UNKNOWN_SESSION = /session|not initialized/i;

/** The request on whose behalf the SDK is fetching or reading. */
const sending = new AsyncLocalStorage<{ exchange?: Exchange; body?: string }>();

/** Tries the modern era, then the older handshake, then the older SSE transport. */
export async function open(server: Server, context: SourceContext, attempt: Attempt): Promise<Session> {
  const overSse = () => attempt(new HttpLink(server, context, SSEClientTransport), 'legacy');
  const overHttp = (era: 'auto' | 'legacy') =>
    attempt(new HttpLink(server, context, StreamableHTTPClientTransport), era);
  if (server.transport === 'sse') return overSse();
  try {
    return await overHttp('auto').catch((error: unknown) => {
      // Some older servers fail on a request that they do not know.
      if (failureIn(error) || (statusIn(error) ?? 500) < 500) throw error;
      return overHttp('legacy');
    });
  } catch (error) {
    if (![400, 404, 405].includes(statusIn(error) ?? 0)) throw error;
    return overSse().catch(() => Promise.reject(error));
  }
}

class HttpLink implements Link {
  readonly transport: Transport;
  failure: Failure | undefined;
  isSpent = false;
  readonly #server: Server;
  readonly #exactContents = new Map<Json | undefined, Json>();
  #ending: Promise<void> | undefined;

  constructor(
    server: Server,
    context: SourceContext,
    Kind: typeof SSEClientTransport | typeof StreamableHTTPClientTransport,
  ) {
    this.#server = server;
    const isSse = Kind === SSEClientTransport;
    const transport: Transport = new Kind(parseUrl(server.url ?? ''), {
      fetch: async (url, init = {}) => {
        const { exchange, body = init.body } = sending.getStore() ?? {};
        // The older transport has one stream for all replies, and its session ends with that stream.
        const isOnlyStream = isSse && init.method !== 'POST';
        const fail = (failure: Failure) => (isOnlyStream ? this.#break(failure) : exchange?.fail(failure));
        const response = await guardedFetch(url, { ...init, body: init.body && body }, server, context, {
          onText: (text) => this.#noteDigits(text),
          onTooLarge: fail,
          onFailure: isOnlyStream ? fail : undefined,
          onEnd: isOnlyStream ? () => fail(brokenOff(server.label)) : undefined,
        });
        if (exchange && (isSse || transport.sessionId)) await this.#requireSession(response);
        return response;
      },
    });
    const send = transport.send.bind(transport);
    transport.send = (message, options) => {
      const exchange = isJSONRPCRequest(message) ? sending.getStore()?.exchange : undefined;
      const forRequest = exchange && {
        requestSignal: options?.requestSignal ?? exchange.signal,
        // A stream also ends after its answer, which then has to be taken first.
        onRequestStreamEnd: () => void setImmediate(() => exchange.fail(brokenOff(server.label))),
      };
      // The SDK cannot write long integers, so the body is written here and swapped in.
      const body = stringifyJson(message);
      return sending.run({ exchange, body }, () =>
        send(JSON.parse(body) as typeof message, { ...options, ...forRequest }),
      );
    };
    // The client calls a handler that is already there before its own.
    transport.onmessage = (message) => {
      if (!('result' in message) || !this.#exactContents.has(message.id)) return;
      Object.assign(message.result, { structuredContent: this.#exactContents.get(message.id) });
      this.#exactContents.delete(message.id);
    };
    this.transport = transport;
  }

  within<Result>(exchange: Exchange, send: () => Promise<Result>): Promise<Result> {
    return sending.run({ exchange }, send);
  }

  currentExchange(): Exchange | undefined {
    return sending.getStore()?.exchange;
  }

  end(): Promise<void> {
    return (this.#ending ??= this.#end());
  }

  async #end(): Promise<void> {
    const { transport } = this;
    if (transport instanceof StreamableHTTPClientTransport && this.#server.terminate_on_close !== false)
      await untilAborted(AbortSignal.timeout(GOODBYE_MS), transport.terminateSession()).catch(() => {});
    await transport.close();
  }

  /** The specification asks for 404, but many servers answer 400. */
  async #requireSession(response: Response): Promise<void> {
    const { status } = response;
    if (status !== 404 && !(status === 400 && UNKNOWN_SESSION.test(await response.clone().text()))) return;
    this.isSpent = true;
    await response.text();
    throw new StaleSession(this.#server.label);
  }

  #noteDigits(text: string): void {
    const exact = readExactContent(text);
    // What the SDK rejects is never taken out again.
    if (this.#exactContents.size >= MAX_EXACT_CONTENTS) this.#exactContents.clear();
    if (exact) this.#exactContents.set(exact.id, exact.content);
  }

  #break(failure: Failure): void {
    this.failure ??= failure;
    void this.end();
  }
}
