import type { IncomingMessage, ServerResponse } from 'node:http';
import { parseJson, stringifyJson, type Json } from '../../support/json.ts';

/** A request that is answered with this status and message. */
export class HttpRefusal extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;
  /** For routes that speak JSON-RPC. */
  readonly rpcCode: number;

  constructor(
    status: number,
    message: string,
    { headers = {}, rpcCode = -32_000 }: { headers?: Record<string, string>; rpcCode?: number } = {},
  ) {
    super(message);
    this.status = status;
    this.headers = headers;
    this.rpcCode = rpcCode;
  }

  get body() {
    return { jsonrpc: '2.0', id: null, error: { code: this.rpcCode, message: this.message } };
  }
}

export function sendJson(
  response: ServerResponse,
  status: number,
  body: unknown,
  headers: Record<string, string> = {},
): void {
  response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(stringifyJson(body));
}

export function sendRefusal(response: ServerResponse, { status, body, headers }: HttpRefusal): void {
  if (response.headersSent) response.destroy();
  else sendJson(response, status, body, headers);
}

export function readText(request: IncomingMessage, mostBytes: number): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    request.on('error', reject).on('end', () => resolve(Buffer.concat(chunks).toString()));
    request.on('data', (chunk: Buffer) => {
      length += chunk.length;
      if (length <= mostBytes) return void chunks.push(chunk);
      chunks.length = 0;
      reject(
        new HttpRefusal(
          413,
          `The request is larger than ${mostBytes} bytes. Send less, or have the operator raise the limit.`,
        ),
      );
    });
  });
}

/** Parsed here and not by the SDK, so that integers beyond 2^53 keep their digits. */
export async function readJson(request: IncomingMessage, mostBytes: number): Promise<Json> {
  const text = await readText(request, mostBytes);
  try {
    return parseJson(text);
  } catch {
    throw new HttpRefusal(400, 'Expected the body to be JSON.', { rpcCode: -32_700 });
  }
}
