import { charsetOf } from '../../manual/document/decode.ts';
import type { StreamingRequestTemplate } from '../../manual/templates/streamable-http.ts';
import { Arguments } from '../arguments.ts';
import { upstreamFailure } from '../failures.ts';
import { fetchDocument, sendOrFail } from '../http/client.ts';
import type { HttpResponse } from '../http/exchange.ts';
import { buildRequest, type HttpRequest } from '../http/request.ts';
import { connectionFailure } from '../network/network.ts';
import type { CallContext, Discovery, SourceContext } from '../protocol.ts';
import { goToolUrl } from '../tool-names.ts';
import { decodeChunks } from './split.ts';

const JSON_TYPE = 'application/json';

/** `contentType` is for a template that names none. */
export function buildStreamRequest(
  template: StreamingRequestTemplate,
  args: Arguments,
  context: CallContext,
  contentType = JSON_TYPE,
): HttpRequest {
  if (template.wire_format !== 'go')
    return buildRequest({ ...template, content_type: template.content_type ?? contentType }, args);
  const request = buildRequest(
    { ...template, http_method: 'POST', content_type: JSON_TYPE, leftover_arguments: 'body' },
    args,
  );
  return { ...request, url: goToolUrl(request.url, context) };
}

/** Streaming services answer a plain request with their manual. */
export function fetchManual(
  template: StreamingRequestTemplate,
  context: SourceContext,
  seconds: number | undefined,
): Promise<Discovery> {
  const fields = { ...template, content_type: template.content_type ?? JSON_TYPE };
  const request = buildRequest({ ...fields, leftover_arguments: 'query' }, new Arguments());
  return fetchDocument(request, context, seconds);
}

/** A response whose status is a success. */
export async function openResponse(request: HttpRequest, context: SourceContext): Promise<HttpResponse> {
  const response = await sendOrFail(request, context);
  if (response.status < 300) return response;
  response.body.destroy();
  throw upstreamFailure(
    `${response.url.host} answered HTTP ${response.status}, a redirect that is not followed. Put the final address in the template: ${response.headers.location ?? 'it names none'}`,
  );
}

/** The body as it arrives. Leaving the loop closes the connection. */
export async function* chunksOf({ body, url }: HttpResponse): AsyncGenerator<Buffer> {
  try {
    yield* body as AsyncIterable<Buffer>;
  } catch (error) {
    // The loop stops at a break even when bytes that came before it are still buffered.
    const rest = body.read() as Buffer | null;
    if (rest) yield rest;
    throw connectionFailure(error, url.host);
  }
}

export function textsOf(response: HttpResponse): AsyncGenerator<string> {
  return decodeChunks(chunksOf(response), charsetOf(response.headers['content-type']));
}
