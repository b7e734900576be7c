import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, toFailure } from '../../support/failure.ts';
import { hashJson } from '../../support/hash.ts';
import { upstreamFailure } from '../failures.ts';
import type { HttpResponse } from '../http/exchange.ts';
import { isJsonType } from '../http/media.ts';
import { setHeader, type HttpRequest } from '../http/request.ts';
import { mediaTypeOf } from '../output.ts';
import type { SourceContext } from '../protocol.ts';
import { openResponse, textsOf } from '../stream/http.ts';
import { splitJson } from '../stream/split.ts';
import { splitEvents, type ServerEvent } from './events.ts';

const MAX_FRUITLESS_RECONNECTIONS = 3;
const MIN_WAIT_MS = 20;
const MAX_WAIT_MS = 600_000;
const MAX_REMEMBERED_EVENTS = 10_000;

/**
 * The events of a stream across broken connections. `waitMs` is absent when it must not be reopened. It
 * is not reopened either once it has sent events without ids, since nothing says where to go on.
 */
export async function* followEvents(
  request: HttpRequest,
  waitMs: number | undefined,
  context: SourceContext,
): AsyncGenerator<ServerEvent> {
  const position = new Position();
  let askedWaitMs: number | undefined;
  let hasOpened = false;
  for (let fruitless = 0; ; fruitless++) {
    try {
      const headers = { ...request.headers };
      if (position.lastId) setHeader(headers, 'last-event-id', position.lastId);
      const response = await openResponse({ ...request, headers }, context);
      hasOpened = true;
      for await (const event of eventsOf(response, context, (asked) => (askedWaitMs = asked))) {
        if (!position.advance(event)) continue;
        fruitless = 0;
        yield event;
      }
      return;
    } catch (error) {
      if (!hasOpened) throw error;
      const { code, message, details } = toFailure(error);
      const mayReopen = details.transient && position.canResume && fruitless < MAX_FRUITLESS_RECONNECTIONS;
      if (waitMs === undefined || !mayReopen || context.signal.aborted)
        throw new Failure(details.transient ? 'unreachable' : code, message, {
          transient: details.transient,
          cause: error,
        });
      const wait = Math.min(Math.max(askedWaitMs ?? waitMs, MIN_WAIT_MS), MAX_WAIT_MS);
      await sleep(wait, undefined, { signal: context.signal });
      position.expectRepeats();
    }
  }
}

/** How far a stream has come. A server that ignores `Last-Event-ID` starts over, and its repeats are skipped. */
class Position {
  lastId: string | undefined;
  readonly #seen = new Set<string>();
  #mayRepeat = false;

  get canResume(): boolean {
    return Boolean(this.lastId) || this.#seen.size === 0;
  }

  expectRepeats(): void {
    this.#mayRepeat = true;
  }

  /** Whether the event is new. */
  advance(event: ServerEvent): boolean {
    this.lastId = event.id ?? this.lastId;
    const key = hashJson([this.lastId, event.event, event.data]);
    if (this.#mayRepeat && this.#seen.has(key)) return false;
    this.#mayRepeat = false;
    if (this.#seen.size < MAX_REMEMBERED_EVENTS) this.#seen.add(key);
    return true;
  }
}

async function* eventsOf(
  response: HttpResponse,
  { limits }: SourceContext,
  onRetry: (milliseconds: number) => void,
): AsyncGenerator<ServerEvent> {
  const type = mediaTypeOf(response.headers['content-type']);
  if (isJsonType(type)) {
    // Services that can stream answer in plain JSON when not asked to.
    for await (const data of splitJson(textsOf(response), limits.reply_bytes)) yield { data };
  } else if (['text/event-stream', 'text/plain', ''].includes(type) || response.status === 204) {
    yield* splitEvents(textsOf(response), limits.reply_bytes, onRetry);
  } else {
    response.body.destroy();
    throw upstreamFailure(
      `${response.url.host} answered with ${type}, not with events. Check the URL, or use the type "http" or "streamable_http".`,
    );
  }
}
