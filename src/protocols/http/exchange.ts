import { EventEmitter } from 'node:events';
import { unescape } from 'node:querystring';
import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { sizeFailure } from '../../manual/limits.ts';
import { isCredentialName } from '../../manual/secrets.ts';
import { debug } from '../../support/debug.ts';
import { Failure, messageOf, refuseArgument, systemCode } from '../../support/failure.ts';
import { readAtMost } from '../../support/streams.ts';
import { upstreamFailure } from '../failures.ts';
import { connectionFailure, USER_AGENT } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';
import { decompress } from './decompress.ts';
import { routeTo, type Route } from './dispatcher.ts';
import { proxyFailure } from './proxy.ts';
import { basicAuthorization, type HeaderMap, type HttpRequest } from './request.ts';

export interface HttpResponse {
  status: number;
  headers: Partial<HeaderMap>;
  /** Decompressed. Read it to the end or destroy it, or its connection stays in use. */
  body: Readable;
  url: URL;
}

type AbortRelay = EventEmitter & { aborted?: boolean; reason?: unknown };

export const MAX_REDIRECTS = 5;

const DEFAULT_HEADERS = { accept: '*/*', 'accept-encoding': 'gzip, br', 'user-agent': USER_AGENT };
const MAX_STALE_CONNECTIONS = 2;
const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);
const CONNECTION_CLOSED = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']);

/** One request and its response, with no auth and no redirects. */
export async function exchange(request: HttpRequest, context: SourceContext): Promise<HttpResponse> {
  const { url } = request;
  context.network.checkUrl(url);
  debug(() => `> ${describeRequest(request)}`);
  const response = await dispatchUntilAborted(request, context);
  const headers: HeaderMap = {};
  for (const name in response.headers) {
    const value = response.headers[name] ?? '';
    headers[name] = typeof value === 'string' ? value : value.join(', ');
  }
  debug(() => `< ${response.statusCode} ${headers['content-type'] ?? ''} from ${describeRequest(request)}`);
  // undici reads each byte of a header as one letter, so an address in raw UTF-8 would be encoded twice.
  if (headers.location) headers.location = headers.location.replace(/[\x80-\xff]/g, encodeByte);
  const body = decompress(response.body, headers['content-encoding']);
  return { status: response.statusCode, headers, body, url };
}

export async function readBody(
  { body, url }: HttpResponse,
  { limits, replyLimit }: SourceContext,
): Promise<Buffer> {
  const bytes = await readAtMost(body, limits[replyLimit]).catch((error: unknown) => {
    throw describeBodyError(error, url.host);
  });
  if (bytes) return bytes;
  body.destroy();
  throw sizeFailure('The reply', limits[replyLimit], replyLimit);
}

/** undici heeds an abort only once it has a connection. It also takes an emitter, which costs less than a signal. */
function dispatchUntilAborted(
  request: HttpRequest,
  context: SourceContext,
): Promise<Dispatcher.ResponseData> {
  const { signal } = context;
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const relay: AbortRelay = new EventEmitter();
    const abort = () => {
      Object.assign(relay, { aborted: true, reason: signal.reason as unknown }).emit('abort');
      reject(signal.reason);
    };
    const stopListening = () => signal.removeEventListener('abort', abort);
    signal.addEventListener('abort', abort);
    dispatch(request, context, relay).then(
      (response) => {
        if (response.body.closed) stopListening();
        else response.body.on('close', stopListening);
        resolve(response);
      },
      (error: unknown) => {
        stopListening();
        reject(error);
      },
    );
  });
}

async function dispatch(
  request: HttpRequest,
  context: SourceContext,
  relay: AbortRelay,
): Promise<Dispatcher.ResponseData> {
  const { url, method, body } = request;
  const route = await routeTo(url, context, request.verifyTls);
  const { agent, answered, origin } = route;
  const headers: HeaderMap = { ...DEFAULT_HEADERS, ...context.trace, ...request.headers };
  if (url.username || url.password) {
    const login = basicAuthorization(unescape(url.username), unescape(url.password), context.secrets);
    headers.authorization ??= login;
  }
  if (route.proxy) headers.host ??= url.host;
  const path = url.pathname + url.search;
  // Each call has its own deadline, which undici's five-minute defaults would undercut.
  const options = { origin, path, method, headers, body, signal: relay, headersTimeout: 0, bodyTimeout: 0 };
  const maxRepeats = answered.has(origin) && SAFE_METHODS.has(method) ? MAX_STALE_CONNECTIONS : 0;
  for (let repeats = 0; ; repeats++) {
    try {
      const response = await agent.request(options);
      // Destroying a body that nobody reads emits an error, which would otherwise be unhandled.
      response.body.on('error', () => {});
      answered.add(origin);
      return response;
    } catch (error) {
      answered.delete(origin);
      // A server may close a kept connection just as it is used. Only a read can safely be sent again.
      if (repeats === maxRepeats || !CONNECTION_CLOSED.has(systemCode(error) ?? ''))
        throw describeError(error, url, route);
    }
  }
}

/** Without the login, and without credentials in the query that no source knows, as after a redirect. */
function describeRequest({ method, url }: HttpRequest): string {
  const query = url.search.replace(/([^?&=]+)=[^&]*/g, (pair, name: string) =>
    isCredentialName(name) || name === 'sig' ? `${name}=[redacted]` : pair,
  );
  return `${method} ${url.origin}${url.pathname}${query}`;
}

function encodeByte(letter: string): string {
  return `%${letter.charCodeAt(0).toString(16).toUpperCase()}`;
}

function describeError(error: unknown, url: URL, { proxy }: Route): Failure {
  const code = systemCode(error);
  // undici gives the status of a refused CONNECT only in its text.
  const refusal = proxy && /^Proxy .*\((\d+)\)/.exec(messageOf(error))?.[1];
  if (proxy && (refusal || code === 'UND_ERR_PRX_CONN')) return proxyFailure(proxy, url, refusal, error);
  if (code === 'UND_ERR_INVALID_ARG' || code === 'UND_ERR_NOT_SUPPORTED')
    return refuseArgument(`The request is not valid HTTP: ${messageOf(error)}.`, error);
  return connectionFailure(error, proxy ? `${url.host} through the proxy ${proxy.host}` : url.host);
}

function describeBodyError(error: unknown, host: string): Failure {
  if (!/^(?:Z_|ERR__ERROR_)/.test(systemCode(error) ?? '')) return connectionFailure(error, host);
  return upstreamFailure(
    `The reply of ${host} cannot be decompressed: ${messageOf(error)}. To ask for it plain, set the header "Accept-Encoding" to "identity".`,
    { cause: error },
  );
}
