import { charsetOf, decodeText } from '../../manual/document/decode.ts';
import { parseDocument } from '../../manual/document/parse.ts';
import { amendFailure, Failure, toFailure } from '../../support/failure.ts';
import type { Json } from '../../support/json.ts';
import { shorten } from '../../support/text.ts';
import { withDeadline } from '../deadline.ts';
import { isTransientStatus, upstreamFailure } from '../failures.ts';
import { toOutput } from '../output.ts';
import type { SourceContext } from '../protocol.ts';
import { withAuth } from './auth.ts';
import { exchange, MAX_REDIRECTS, readBody, type HttpResponse } from './exchange.ts';
import type { HttpRequest } from './request.ts';
import { parseUrl, removeQueryParameter } from './url.ts';

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
// Any other header may hold a credential, whatever its name.
const HEADERS_FOR_ANY_ORIGIN = new Set([
  'accept',
  'accept-encoding',
  'accept-language',
  'content-type',
  'if-modified-since',
  'range',
  'user-agent',
]);
const ERROR_BODY_CHARACTERS = 8000;

/** Sends a request with its auth and follows redirects. Any status is returned: see `sendOrFail`. */
export async function send(first: HttpRequest, context: SourceContext): Promise<HttpResponse> {
  let request = first;
  for (let hop = 0; ; hop++) {
    first.checkHop?.(request.url, hop);
    const response = await sendAuthorized(request, context).catch((error: unknown) => {
      // Past a redirect, the first request has left whatever happens to the next.
      throw hop === 0 ? toFailure(error) : amendFailure(error, { notSent: false });
    });
    const { location } = response.headers;
    if (!REDIRECTS.has(response.status) || location === undefined || first.followRedirects === false)
      return response;
    response.body.destroy();
    if (hop === MAX_REDIRECTS)
      throw upstreamFailure(`${first.url.host} redirected more than ${MAX_REDIRECTS} times. Check the URL.`);
    request = redirect(request, response.status, parseUrl(location, request.url), context);
  }
}

/** Like `send`, but a status of 400 or more is thrown. */
export async function sendOrFail(request: HttpRequest, context: SourceContext): Promise<HttpResponse> {
  const response = await send(request, context);
  if (response.status >= 400) throw await statusFailure(response, context);
  return response;
}

/** The failure for an error status, with the body, since that is where an API explains itself. */
export async function statusFailure(response: HttpResponse, context: SourceContext): Promise<Failure> {
  const { status, headers, url } = response;
  const bytes = await readBody(response, context).catch(() => Buffer.alloc(0));
  const output = toOutput(bytes, headers['content-type']);
  const body = output.kind === 'text' ? context.secrets.maskError(output.text) : `(${bytes.length} bytes)`;
  const retryAfterMs = retryAfter(headers['retry-after']);
  const wait = retryAfterMs ? ` Wait ${Math.ceil(retryAfterMs / 1000)} s and try again.` : '';
  const hint = status === 401 || status === 403 ? wait || ' Check the credentials of this manual.' : wait;
  const message = `${url.host} answered HTTP ${status}.${hint}${body && `\n${shorten(body, ERROR_BODY_CHARACTERS)}`}`;
  return upstreamFailure(message, { transient: isTransientStatus(status), retryAfterMs });
}

/** Fetches a manual or another JSON or YAML document.  */
export function fetchDocument(
  request: HttpRequest,
  context: SourceContext,
  seconds?: number,
): Promise<{ document: Json; location: string }> {
  return withDeadline(context, seconds, async (timed) => {
    const response = await sendOrFail(request, timed);
    const { url, headers } = response;
    const bytes = await readBody(response, { ...context, replyLimit: 'document_bytes' });
    const text = decodeText(bytes, charsetOf(headers['content-type']));
    return { document: await parseDocument(text, context.limits), location: url.origin + url.pathname };
  });
}

async function sendAuthorized(request: HttpRequest, context: SourceContext): Promise<HttpResponse> {
  if (!request.auth?.length) return exchange(request, context);
  context.network.checkUrl(request.url);
  return withAuth(request, context, (authorized) => exchange({ ...request, ...authorized }, context), {
    isRejection: ({ status }) => status === 401,
    discard: ({ body }) => body.destroy(),
  });
}

function redirect(request: HttpRequest, status: number, url: URL, context: SourceContext): HttpRequest {
  const next = { ...request, url, headers: { ...request.headers } };
  const isSameOrigin = url.origin === request.url.origin;
  // Elsewhere, a 302 after a POST points to the result. It is no call to write again.
  const pointsToResult = status === 303 || (status === 302 && request.method === 'POST' && !isSameOrigin);
  if (pointsToResult && request.method !== 'HEAD') {
    next.method = 'GET';
    delete next.body;
    delete next.headers['content-type'];
  }
  if (isSameOrigin) return next;

  const holdsCredential = (text: string) => context.secrets.maskResult(text) !== text;
  const keepsPath = holdsCredential(request.url.pathname) && holdsCredential(url.pathname);
  if (keepsPath || holdsCredential(next.body?.toString() ?? '')) {
    throw new Failure(
      'denied',
      `${request.url.host} redirected to ${url.host}, where the credential in the ${keepsPath ? 'path' : 'body'} may not follow. Put the final address in the template.`,
    );
  }
  url.username = url.password = '';
  // A server that keeps the query when it redirects would pass the key on itself.
  for (const [name, value] of new URLSearchParams(url.search)) {
    if (holdsCredential(value)) removeQueryParameter(url, name);
  }
  const headers = Object.entries(next.headers).filter(([name]) => HEADERS_FOR_ANY_ORIGIN.has(name));
  return { ...next, headers: Object.fromEntries(headers), auth: undefined };
}

function retryAfter(header: string | undefined): number | undefined {
  if (header === undefined) return undefined;
  const milliseconds = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(milliseconds) ? undefined : Math.max(0, milliseconds);
}
