import type { SseTemplate } from '../../manual/templates/sse.ts';
import { Arguments } from '../arguments.ts';
import type { Protocol } from '../protocol.ts';
import { buildStreamRequest, fetchManual } from '../stream/http.ts';
import { collectStream } from '../stream/items.ts';
import { parseReply } from '../stream/reply.ts';
import { followEvents } from './resume.ts';
import { Selection } from './select.ts';

const DEFAULT_WAIT_MS = 1000;

export const protocol: Protocol<SseTemplate> = {
  call(template, args, context) {
    // These take their arguments first, so that those do not end up in the query.
    const selection = new Selection(template, args);
    const seconds = args.timeout(template.timeout);
    const wanted = args.number(template.max_events, 'max_events');
    const waitMs = reconnectionWait(template, args);

    const request = buildStreamRequest(template, args, context);
    if (request.body !== undefined && request.method === 'GET') request.method = 'POST';
    request.headers = { accept: 'text/event-stream', 'cache-control': 'no-cache', ...request.headers };
    const reopens = template.reconnect && request.method === 'GET';

    return collectStream(context, { seconds, wanted }, async (items, timed) => {
      for await (const event of followEvents(request, reopens ? waitMs : undefined, timed)) {
        const name = event.event ?? 'message';
        const data = parseReply(event.data, context.limits);
        const isLast = selection.endsAt(name, data);
        if (!isLast && (event.data === '' || !selection.keeps(name, data))) {
          items.hasSkipped = true;
          continue;
        }
        const item = template.event_parser?.format === 'text' ? event.data : selection.extract(data);
        if (item === undefined) items.addText(event.data);
        else items.add(item);
        if (isLast || items.isComplete) return;
      }
    });
  },

  discover: (template, context) => fetchManual(template, context, new Arguments().timeout(template.timeout)),
};

function reconnectionWait(template: SseTemplate, args: Arguments): number {
  const seconds = args.number(template.reconnect_delay, 'reconnect_delay');
  if (seconds !== undefined) return seconds * 1000;
  return args.number(template.retry_timeout, 'retry_timeout') ?? DEFAULT_WAIT_MS;
}
