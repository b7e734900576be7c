import {
  CLIENT_CAPABILITIES_META_KEY,
  PROTOCOL_VERSION_META_KEY,
  SERVER_INFO_META_KEY,
} from '@modelcontextprotocol/server';
import type { CallToolResult, JSONRPCMessage, Server } from '@modelcontextprotocol/server';
import { getEventListeners } from 'node:events';
import { LOCAL_CALLER } from '../../catalog/caller.ts';
import type { Service } from '../../service/service.ts';
import { isObject, type JsonObject } from '../../support/json.ts';
import { readTrace, recordsSpans } from '../../support/trace.ts';
import { PRODUCT } from '../../support/version.ts';
import { toOlderResult } from '../mcp/older-results.ts';
import { progressSender } from '../mcp/progress.ts';
import { callTool } from '../results/index.ts';

const MAX_IDLE_CONTROLLERS = 64;
const PLAIN_PARAMS = new Set(['name', 'arguments', '_meta']);

type Send = (message: JSONRPCMessage) => Promise<void>;

/**
 * Over stdio, takes plain calls of native tools past the SDK, whose checking of each message costs more
 * than a call on loopback does. They still take the one call path. Anything unusual is left to the SDK.
 */
export class Shortcut {
  readonly #service: Service;
  readonly #inFlight = new Map<unknown, AbortController>();
  /** Making a signal is one of the slowest steps of a call, so one that nobody listens to is used again. */
  readonly #idleControllers: AbortController[] = [];
  /** `revision` is what each request must name from 2026-07-28 on. */
  #connection: { server: Server; revision: unknown } | undefined;

  constructor(service: Service) {
    this.#service = service;
  }

  /** Opens once the SDK has served a call, by when it has settled the era for good. */
  open(server: Server, envelope: Record<string, unknown> | undefined): void {
    this.#connection ??= { server, revision: envelope?.[PROTOCOL_VERSION_META_KEY] };
  }

  /** Whether the message has been dealt with. */
  take({ id, method, params }: JsonObject, send: Send): boolean {
    if (!this.#connection || !isObject(params)) return false;
    if (method === 'notifications/cancelled') this.#inFlight.get(params.requestId)?.abort();
    if (method !== 'tools/call' || (typeof id !== 'string' && typeof id !== 'number')) return false;
    const { name, arguments: args = {}, _meta: meta = {} } = params;
    if (typeof name !== 'string' || !isObject(args) || !isObject(meta) || !this.#isPlain(name, params, meta))
      return false;
    void this.#serve(id, name, args, meta, send);
    return true;
  }

  #isPlain(name: string, params: JsonObject, meta: JsonObject): boolean {
    const revision = this.#connection?.revision;
    if (
      meta[PROTOCOL_VERSION_META_KEY] !== revision ||
      (revision && !isObject(meta[CLIENT_CAPABILITIES_META_KEY]))
    )
      return false;
    for (const key in params) if (!PLAIN_PARAMS.has(key)) return false;
    const entry = this.#service.catalog.find(name, LOCAL_CALLER);
    // Asking the person takes the SDK.
    return entry !== undefined && !entry.rule.confirm && !entry.kind.mayAsk && !recordsSpans();
  }

  async #serve(
    id: string | number,
    name: string,
    args: JsonObject,
    meta: JsonObject,
    send: Send,
  ): Promise<void> {
    const controller = this.#idleControllers.pop() ?? new AbortController();
    const { signal } = controller;
    this.#inFlight.set(id, controller);
    const progress = progressSender(meta.progressToken, async (update) =>
      signal.aborted ? undefined : send({ jsonrpc: '2.0', ...update }),
    );
    const result = await callTool(name, args, {
      service: this.#service,
      caller: LOCAL_CALLER,
      signal,
      progress,
      trace: readTrace(meta),
    });
    this.#inFlight.delete(id);
    if (signal.aborted) return;
    if (
      this.#idleControllers.length < MAX_IDLE_CONTROLLERS &&
      getEventListeners(signal, 'abort').length === 0
    )
      this.#idleControllers.push(controller);
    await send({ jsonrpc: '2.0', id, result: this.#inEra(result) });
  }

  #inEra(result: CallToolResult): CallToolResult {
    if (this.#connection && !this.#connection.revision) return toOlderResult(result, this.#connection.server);
    return { ...result, resultType: 'complete', _meta: { [SERVER_INFO_META_KEY]: PRODUCT } };
  }
}
