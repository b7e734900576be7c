import type { StreamableHttpTemplate } from '../../manual/templates/streamable-http.ts';
import { own } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import type { HttpResponse } from '../http/exchange.ts';
import { mediaTypeOf } from '../output.ts';
import type { CallContext, Protocol } from '../protocol.ts';
import { splitEvents } from '../sse/events.ts';
import { buildStreamRequest, chunksOf, fetchManual, openResponse, textsOf } from '../stream/http.ts';
import { Items } from '../stream/items.ts';
import { readOrCut, type Arrived } from '../stream/partial.ts';
import { splitJson, splitLines } from '../stream/split.ts';
import { Joined } from './joined.ts';

export const protocol: Protocol<StreamableHttpTemplate> = {
  call(template, args, context) {
    const seconds = args.timeout(template.timeout, 'ms');
    const sendsText = template.body_field && typeof own(args.values, template.body_field) === 'string';
    const contentType = sendsText ? 'application/octet-stream' : undefined;
    const request = buildStreamRequest(template, args, context, contentType);
    const items = new Items(context);
    let arrived: Arrived = items;

    const read = async (timed: CallContext) => {
      const response = await openResponse(request, timed);
      const texts = splitItems(response, context.limits.reply_bytes);
      if (texts) {
        for await (const text of texts) items.addText(text);
        return;
      }
      const joined = new Joined(context, response.headers['content-type']);
      arrived = joined;
      await joined.read(chunksOf(response), template.chunk_size);
    };
    return readOrCut(context, seconds, () => arrived, read);
  },

  discover: (template, context) =>
    fetchManual(template, context, new Arguments().timeout(template.timeout, 'ms')),
};

/** The items of a response, or nothing when its type has none. */
function splitItems(response: HttpResponse, maxBytes: number): AsyncIterable<string> | undefined {
  const type = mediaTypeOf(response.headers['content-type']);
  if (/[/-](?:ndjson|jsonl|json-?lines)$/.test(type)) return splitLines(textsOf(response), maxBytes);
  if (/[/+]json(?:-seq)?$/.test(type)) return splitJson(textsOf(response), maxBytes);
  return type === 'text/event-stream' ? payloadsOf(response, maxBytes) : undefined;
}

async function* payloadsOf(response: HttpResponse, maxBytes: number): AsyncGenerator<string> {
  for await (const { data } of splitEvents(textsOf(response), maxBytes)) if (data !== '') yield data;
}
