import {
  isJSONRPCRequest,
  ProtocolErrorCode,
  type JSONRPCMessage,
  type RequestId,
  type Transport,
} from '@modelcontextprotocol/server';
import { sizeFailure } from '../../manual/limits.ts';
import { isObject, parseJsonIfValid, stringifyJson, type Json } from '../../support/json.ts';
import { lineReader } from '../../support/streams.ts';
import type { Shortcut } from './shortcut.ts';

const { ParseError, InvalidRequest } = ProtocolErrorCode;
// A script may pipe its requests in and close stdin at once. Quick ones still get their replies.
const LAST_REPLIES_MS = 1000;
// The SDK's clients drop progress that they read together with the reply.
const AFTER_PROGRESS_MS = 5;
const REQUEST_SHAPE =
  'Expected only "jsonrpc": "2.0", a "method", an "id" that is a string or an integer below 2^53, and "params" as an object.';

/** Newline-delimited JSON-RPC. Unlike the SDK's transport, it keeps the digits of integers beyond 2^53. */
export class StdioTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;
  readonly #read: (chunk: Buffer) => void;
  readonly #shortcut: Shortcut;
  readonly #onEnd: () => void;
  readonly #write = process.stdout.write.bind(process.stdout);

  readonly #unanswered = new Set<unknown>();
  #outgoing = '';
  #notifiedAt = -Infinity;
  #hasEnded = false;

  constructor(maxBytes: number, shortcut: Shortcut, onEnd: () => void) {
    this.#shortcut = shortcut;
    const refuse = () =>
      this.#refuse(InvalidRequest, sizeFailure('The message', maxBytes, 'document_bytes').message);
    this.#read = lineReader(maxBytes, (line) => this.#deliver(line), refuse);
    this.#onEnd = onEnd;
  }

  async start(): Promise<void> {
    // One stray line from a library would make the client disconnect.
    process.stdout.write = process.stderr.write.bind(process.stderr);
    process.stdout.on('error', this.#onEnd);
    process.stdin.on('data', this.#read);
    process.stdin.on('error', this.#onEnd).on('end', () => this.#end());
  }

  async send(message: JSONRPCMessage): Promise<void> {
    const line = `${stringifyJson(message)}\n`;
    if ('method' in message) {
      this.#notifiedAt = performance.now();
      this.#outgoing += line;
      return this.#flush();
    }
    this.#unanswered.delete(message.id);
    const isFlushDue = this.#outgoing !== '';
    this.#outgoing += line;
    if (isFlushDue) return;
    if (performance.now() - this.#notifiedAt < AFTER_PROGRESS_MS)
      setTimeout(() => this.#flush(), AFTER_PROGRESS_MS);
    // The system call is the slowest part of a reply, so the replies of one turn share one.
    else if (this.#unanswered.size > 0) setImmediate(() => this.#flush());
    else this.#flush();
  }

  async close(): Promise<void> {
    this.onclose?.();
    this.#onEnd();
  }

  #flush(): void {
    const isLast = this.#hasEnded && this.#unanswered.size === 0;
    this.#write(this.#outgoing, isLast ? this.#onEnd : undefined);
    this.#outgoing = '';
  }

  #end(): void {
    this.#read(Buffer.from('\n'));
    this.#hasEnded = true;
    setTimeout(this.#onEnd, LAST_REPLIES_MS);
    if (this.#outgoing === '') this.#flush();
  }

  #deliver(line: string): void {
    if (line.trim() === '') return;
    const message = parseJsonIfValid(line);
    if (message === undefined)
      return this.#refuse(
        ParseError,
        'Expected one JSON-RPC message on each line, but this line is not JSON.',
      );
    if (!isObject(message))
      return this.#refuse(
        InvalidRequest,
        'Expected one JSON-RPC message as an object. Batches are not supported.',
      );
    const { id, method, params } = message;
    const awaitsReply = id !== undefined && !('result' in message || 'error' in message);
    if (awaitsReply && method !== 'subscriptions/listen') this.#unanswered.add(id);
    else if (method === 'notifications/cancelled' && isObject(params))
      this.#unanswered.delete(params.requestId);
    if (message.jsonrpc === '2.0' && this.#shortcut.take(message, (reply) => this.send(reply))) return;
    // The SDK drops a request that it cannot read, and the client would wait for ever.
    const isReadable: boolean = awaitsReply ? isJSONRPCRequest(message) : message.jsonrpc === '2.0';
    if (!isReadable) return this.#refuse(InvalidRequest, REQUEST_SHAPE, awaitsReply ? id : undefined);
    this.onmessage?.(message as JSONRPCMessage);
  }

  #refuse(code: number, message: string, id?: Json): void {
    const isId = ['string', 'number', 'bigint'].includes(typeof id);
    void this.send({ jsonrpc: '2.0', id: isId ? (id as RequestId) : undefined, error: { code, message } });
  }
}
