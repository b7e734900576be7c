import { pipeline, type Readable, type Transform } from 'node:stream';
import { constants, createBrotliDecompress, createUnzip } from 'node:zlib';
import { sizeFailure } from '../../manual/document/parse.ts';
import type { Limits } from '../../manual/limits.ts';
import { Failure, systemCode } from '../../support/failure.ts';
import { PRODUCT } from '../../support/version.ts';
import { connectionFailure } from '../network/network.ts';
import type { SourceContext } from '../protocol.ts';
import { dispatcherFor } from './dispatcher.ts';
import type { HeaderMap, HttpRequest } from './request.ts';

export interface HttpResponse {
  status: number;
  headers: Partial<HeaderMap>;
  /** Decompressed. Read it to the end or destroy it, or its connection stays in use. */
  body: Readable;
  url: URL;
}

const DEFAULT_HEADERS = {
  accept: '*/*',
  'accept-encoding': 'gzip, br',
  'user-agent': `${PRODUCT.name}/${PRODUCT.version}`,
};

/** One request and its response, with no auth and no redirects. */
export async function exchange(request: HttpRequest, context: SourceContext): Promise<HttpResponse> {
  const { url, method, body } = request;
  context.network.checkUrl(url);
  const dispatcher = await dispatcherFor(context, request.verifyTls);
  try {
    const response = await dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method,
      headers: { ...DEFAULT_HEADERS, ...credentialsInUrl(url), ...request.headers },
      body,
      signal: context.signal,
    });
    const headers: HeaderMap = {};
    for (const [name, value = ''] of Object.entries(response.headers)) {
      headers[name] = typeof value === 'string' ? value : value.join(', ');
    }
    // Destroying a body that nobody reads emits an error, which would otherwise be unhandled.
    response.body.on('error', ignore);
    return {
      status: response.statusCode,
      headers,
      body: decompress(response.body, headers['content-encoding']),
      url,
    };
  } catch (error) {
    if (systemCode(error) !== 'UND_ERR_INVALID_ARG') throw connectionFailure(error, url.host);
    throw new Failure('invalid_arguments', `The request is not valid HTTP: ${(error as Error).message}.`, {
      notSent: true,
    });
  }
}

export function readBody(
  response: HttpResponse,
  limits: Limits,
  setting: 'reply_bytes' | 'document_bytes' = 'reply_bytes',
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const fail = (error: unknown) => reject(connectionFailure(error, response.url.host));
    if (response.body.destroyed) fail(response.body.errored);
    response.body
      .on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size <= limits[setting]) chunks.push(chunk);
        else response.body.destroy(sizeFailure('The reply', limits[setting], setting));
      })
      .on('end', () => resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks)))
      .on('error', fail);
  });
}

function credentialsInUrl({ username, password }: URL): HeaderMap | undefined {
  if (!username && !password) return undefined;
  return {
    authorization: `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64')}`,
  };
}

function decompress(body: Readable, contentEncoding: string | undefined): Readable {
  const encodings =
    contentEncoding
      ?.toLowerCase()
      .split(/\s*,\s*/)
      .slice(0, 3) ?? [];
  return encodings.reduceRight((stream, encoding) => {
    const decoder = decoderFor(encoding);
    return decoder ? pipeline(stream, decoder, ignore) : stream;
  }, body);
}

function decoderFor(encoding: string): Transform | undefined {
  // With these flush modes an empty body, as after HEAD or 204, is not an error.
  if (encoding === 'br') return createBrotliDecompress({ finishFlush: constants.BROTLI_OPERATION_FLUSH });
  return /^(?:x-)?gzip$|^deflate$/.test(encoding)
    ? createUnzip({ finishFlush: constants.Z_SYNC_FLUSH })
    : undefined;
}

function ignore(): void {}
