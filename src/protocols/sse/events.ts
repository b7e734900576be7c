import { createParser, type EventSourceMessage } from 'eventsource-parser';
import { sizeFailure } from '../../manual/limits.ts';
import { endedEarly } from '../stream/split.ts';

export type ServerEvent = EventSourceMessage;

/** The events of one response. `onRetry` gets the wait that the server asks for, in milliseconds. */
export async function* splitEvents(
  texts: AsyncIterable<string>,
  maxBytes: number,
  onRetry?: (milliseconds: number) => void,
): AsyncGenerator<ServerEvent> {
  const events: ServerEvent[] = [];
  const parser = createParser({
    maxBufferSize: maxBytes,
    onRetry,
    onEvent: (event) => events.push(event),
    onError({ type }) {
      if (type === 'max-buffer-size-exceeded') throw sizeFailure('An event', maxBytes, 'reply_bytes');
    },
  });
  let last = '\n';
  for await (const text of texts) {
    if (text === '') continue;
    // The parser holds back a final CR until more comes, which may be never.
    parser.feed((last === '\r' ? text.replace(/^\n/, '') : text).replace(/\r\n?/g, '\n'));
    last = text.charAt(text.length - 1);
    yield* events.splice(0);
  }
  if (last !== '\n' && last !== '\r') throw endedEarly('an event');
  // Many servers leave out the blank line after their last event.
  parser.feed('\n');
  yield* events;
}
