import { setMaxListeners } from 'node:events';
import { STATUS_CODES, type IncomingMessage, type ServerResponse } from 'node:http';
import { debugError } from '../../support/debug.ts';
import { toFailure } from '../../support/failure.ts';
import { parseJsonIfValid, stringifyJson, type Json } from '../../support/json.ts';
import { log } from '../../support/log.ts';
import { readAtMost } from '../../support/streams.ts';

export const TOOLS_PATH = '/tools/';

/** A request that is answered with this status and message. */
export class HttpRefusal extends Error {
  readonly status: number;
  readonly headers: Record<string, string> = {};
  /** For routes that speak JSON-RPC. */
  readonly rpcCode: number = -32_000;
  /** Who was refused, for the audit log. */
  readonly caller: string | undefined;

  constructor(
    status: number,
    message: string,
    details?: Partial<Pick<HttpRefusal, 'headers' | 'rpcCode' | 'caller'>>,
  ) {
    super(message);
    this.status = status;
    Object.assign(this, details);
  }

  /** In the shape that the route's other errors have. */
  bodyFor(path: string) {
    const { status, message, rpcCode } = this;
    if (path === '/mcp' || path === '/rpc')
      return { jsonrpc: '2.0', id: null, error: { code: rpcCode, message } };
    return { error: { code: STATUS_CODES[status]?.toLowerCase().replaceAll(' ', '_'), message } };
  }
}

/** An unexpected error goes to the log, and the client learns only that there was one. */
export function toRefusal(error: unknown): HttpRefusal {
  if (error instanceof HttpRefusal) return error;
  log('error', `A request failed: ${toFailure(error).message}`);
  debugError(error);
  return new HttpRefusal(500, 'The request failed. See the log of the server.');
}

export function requireMethod({ method }: IncomingMessage, allowed: 'GET' | 'POST'): void {
  if (method === allowed || (method === 'HEAD' && allowed === 'GET')) return;
  throw new HttpRefusal(405, `Expected ${allowed}, but the method is ${method}.`, {
    headers: { allow: allowed },
  });
}

/** Aborts when the client leaves before it has its answer. */
export function abortOnClose(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  if (response.closed) controller.abort();
  response.once('close', () => response.writableEnded || controller.abort());
  return controller.signal;
}

export function sendJson(
  response: ServerResponse,
  status: number,
  body: unknown,
  headers: Record<string, string> = {},
): void {
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(stringifyJson(body));
}

export async function readText(request: IncomingMessage, maxBytes: number): Promise<string> {
  const bytes = await readAtMost(request, maxBytes).catch(() => {
    throw new HttpRefusal(400, 'The request ended before its body did.');
  });
  if (bytes) return bytes.toString();
  const fix = 'Send less, or have the operator raise "server.request_bytes".';
  throw new HttpRefusal(413, `The request is larger than ${maxBytes} bytes. ${fix}`);
}

/** Parsed here and not by the SDK, so that integers beyond 2^53 keep their digits. */
export async function readJson(request: IncomingMessage, maxBytes: number): Promise<Json> {
  return parseBody(await readText(request, maxBytes));
}

export function parseBody(text: string): Json {
  const body = parseJsonIfValid(text.replace(/^\uFEFF/, ''));
  if (body !== undefined) return body;
  throw new HttpRefusal(400, 'Expected the body to be JSON.', { rpcCode: -32_700 });
}
