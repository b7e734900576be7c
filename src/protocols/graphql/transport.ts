import { decodeText } from '../../manual/document/decode.ts';
import { Failure } from '../../support/failure.ts';
import {
  formatPath,
  isObject,
  objectIn,
  stringifyJson,
  toText,
  type Json,
  type JsonObject,
} from '../../support/json.ts';
import { transientFailure, upstreamFailure } from '../failures.ts';
import { readBody } from '../http/exchange.ts';
import type { Endpoint } from '../http/request.ts';
import type { SourceContext } from '../protocol.ts';
import { openResponse } from '../stream/http.ts';
import { excerpt } from '../stream/partial.ts';
import { parseReply } from '../stream/reply.ts';
import type { GraphqlRequest } from './document.ts';

export interface Service extends Endpoint {
  connectionParams?: JsonObject;
}

const HEADERS = {
  accept: 'application/graphql-response+json, application/json',
  'content-type': 'application/json',
};

/** The `data` of a query or mutation. */
export async function execute(
  service: Service,
  request: GraphqlRequest,
  context: SourceContext,
): Promise<JsonObject> {
  if (isSocketUrl(service.url)) {
    for await (const data of subscribe(service, request, context)) return data;
    throw upstreamFailure(`${service.url.host} ended the operation without a result.`);
  }
  const headers = { ...HEADERS, ...service.headers };
  const body = stringifyJson(request);
  const response = await openResponse(
    { ...service, method: 'POST', headers, body, followRedirects: false },
    context,
  );
  const text = decodeText(await readBody(response, context));
  return dataOf(parseReply(text, context.limits), service, context);
}

export function isSocketUrl(url: URL): boolean {
  return url.protocol.startsWith('ws');
}

/** The `data` of each result of an operation, over today's subprotocol or the older `graphql-ws`. */
export async function* subscribe(
  service: Service,
  payload: GraphqlRequest,
  context: SourceContext,
): AsyncGenerator<JsonObject> {
  const { openWebSocket } = await import('../websocket/open.ts');
  const url = new URL(service.url.href.replace(/^http/, 'ws'));
  const connection = await openWebSocket(
    { ...service, url, protocols: ['graphql-transport-ws', 'graphql-ws'] },
    context,
  );
  const isOlder = connection.protocol === 'graphql-ws';
  const send = (message: JsonObject) => connection.send(stringifyJson(message));
  let isRunning = false;
  try {
    send({ type: 'connection_init', payload: service.connectionParams ?? {} });
    for await (const frame of connection.frames(context.signal)) {
      const message = parseReply(frame.toString(), context.limits);
      const { type, payload: content = null } = objectIn(message);
      if (type === 'connection_ack' && !isRunning) {
        isRunning = true;
        send({ id: '1', type: isOlder ? 'start' : 'subscribe', payload });
      } else if (type === 'ping') {
        connection.countPing();
        send({ type: 'pong' });
      } else if (type === 'next' || type === 'data') {
        yield dataOf(content, service, context);
      } else if (type === 'error' || type === 'connection_error') {
        throw reportErrors(Array.isArray(content) ? content : [content], undefined, context);
      } else if (type === 'complete') {
        isRunning = false;
        return;
      }
    }
  } finally {
    if (isRunning) send({ id: '1', type: isOlder ? 'stop' : 'complete' });
    connection.close();
  }
  throw transientFailure(`${url.host} closed the connection before the operation was complete.`);
}

function dataOf(result: Json, { url }: Service, context: SourceContext): JsonObject {
  const { data, errors } = objectIn(result);
  if (Array.isArray(errors) && errors.length > 0) throw reportErrors(errors, data, context);
  if (isObject(data)) return data;
  throw upstreamFailure(
    `${url.host} did not answer with a GraphQL result. Check the URL.\n${excerpt(toText(result), context)}`,
  );
}

function reportErrors(errors: Json[], data: Json | undefined, context: SourceContext): Failure {
  const lines = errors.map((error) => {
    if (!isObject(error) || typeof error.message !== 'string') return toText(error);
    const path = Array.isArray(error.path)
      ? error.path.map((part) => (typeof part === 'number' ? part : toText(part)))
      : [];
    const code = isObject(error.extensions) ? error.extensions.code : undefined;
    const notes = [path.length > 0 && `at ${formatPath(path)}`, code && toText(code)].filter(Boolean);
    return error.message + (notes.length > 0 ? ` (${notes.join(', ')})` : '');
  });
  const hasData = isObject(data) && Object.values(data).some((value) => value !== null);
  const rest = hasData ? `\nIt also returned: ${excerpt(stringifyJson(data), context)}` : '';
  const lacksFields = lines.some((line) => line.includes('must have a selection of subfields'));
  const fix = lacksFields ? '\nName the fields in the template\'s "selection_set" or "query".' : '';
  return upstreamFailure(`GraphQL error: ${excerpt(lines.join('\n'), context)}${rest}${fix}`);
}
