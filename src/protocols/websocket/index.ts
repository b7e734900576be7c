import type { WebSocketTemplate } from '../../manual/templates/websocket.ts';
import { isObject, toText } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { upstreamFailure } from '../failures.ts';
import { fetchDocument } from '../http/client.ts';
import { buildEndpoint } from '../http/request.ts';
import { parseUrl } from '../http/url.ts';
import { toOutput } from '../output.ts';
import type { CallContext, Output, Protocol } from '../protocol.ts';
import { collectStream, type Items } from '../stream/items.ts';
import { parseReply } from '../stream/reply.ts';
import { goToolUrl } from '../tool-names.ts';
import { Conversation, type Reply } from './conversation.ts';
import { connect, exchange, type Route } from './exchange.ts';

export const protocol: Protocol<WebSocketTemplate> = {
  async call(template, args, context) {
    const seconds = args.timeout(template.response_timeout ?? template.timeout);
    const route = routeOf(template, args);
    if (template.wire_format === 'go') {
      route.url.pathname = route.url.pathname.replace(/\/tools\/?$/, '');
      route.url = goToolUrl(route.url, context);
    }
    const conversation = new Conversation(template, args, context);
    if (conversation.wanted !== 1) return collectReplies(route, conversation, seconds, context);
    return withDeadline(context, seconds, async (timed) => {
      let only: Reply = {};
      await exchange(route, conversation, timed, (reply) => (only = reply ?? only));
      const { frame = toText(only.result ?? null) } = only;
      return typeof frame === 'string' ? { kind: 'text', text: frame } : toOutput(frame);
    });
  },

  discover(template, context) {
    const args = new Arguments();
    const seconds = args.timeout(template.response_timeout ?? template.timeout);
    const route = routeOf(template, args);
    if (template.discovery_url !== undefined) {
      const url = parseUrl(template.discovery_url);
      return fetchDocument({ ...route, method: 'GET', url }, context, seconds);
    }
    return withDeadline(context, seconds, async (timed) => {
      const connection = await connect(route, timed);
      try {
        connection.send(template.wire_format === 'go' ? 'manual' : '{"type":"utcp"}');
        for await (const frame of connection.frames(timed.signal)) {
          const document = parseReply(frame.toString(), context.limits);
          if (!isObject(document) || document.tools === undefined) continue;
          // These belong to the message, not to the manual.
          return { document: { ...document, type: undefined, id: undefined } };
        }
      } finally {
        connection.close();
      }
      throw upstreamFailure(
        `${route.url.host} closed the connection without sending a manual. Check the address and "wire_format".`,
      );
    });
  },
};

function routeOf(template: WebSocketTemplate, args: Arguments): Route {
  const openingSeconds = args.number(template.connection_timeout, 'connection_timeout') ?? 10;
  const compress = template.compression === true || template.compression === 'deflate';
  const protocols = template.protocol?.filter(Boolean);
  return { ...buildEndpoint(template, args), protocols, compress, openingSeconds, template };
}

async function collectReplies(
  route: Route,
  conversation: Conversation,
  seconds: number | undefined,
  context: CallContext,
): Promise<Output> {
  let first: Reply | undefined;
  const output = await collectStream(context, { seconds, wanted: conversation.wanted }, (items, timed) =>
    exchange(route, conversation, timed, (reply) => {
      if (!reply) items.hasSkipped = true;
      else if (reply.frame !== undefined || reply.result !== undefined) {
        first ??= reply;
        addReply(items, reply, route.template);
      }
    }),
  );
  // In the v0.1 exchange, a reply that is not partial is the whole result.
  return first?.isLast ? { kind: 'text', text: toText(first.result ?? null) } : output;
}

function addReply(items: Items, { frame, result }: Reply, { response_format }: WebSocketTemplate): void {
  if (frame === undefined) items.add(result ?? null);
  else if (typeof frame !== 'string') items.add({ type: 'binary', data: frame.toString('base64') });
  else if (response_format === 'text' || response_format === 'raw') items.add(frame);
  else items.addText(frame);
}
