import { randomUUID } from 'node:crypto';
import type { WebSocketTemplate } from '../../manual/templates/websocket.ts';
import { Failure, refuseArgument } from '../../support/failure.ts';
import {
  isObject,
  mapStrings,
  objectIn,
  stringifyJson,
  toText,
  type Json,
  type JsonObject,
} from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';
import { upstreamFailure } from '../failures.ts';
import type { CallContext } from '../protocol.ts';
import { fillConditions, isAccepted, matchesFilter } from '../stream/filter.ts';
import { fillMessageText } from '../stream/message.ts';
import { excerpt } from '../stream/partial.ts';
import { parseReply } from '../stream/reply.ts';
import { bareToolName } from '../tool-names.ts';
import type { Frame } from './connection.ts';

/** What a message means for a call. With neither `frame` nor `result` it adds nothing to the output. */
export interface Reply {
  frame?: Frame;
  /** Taken out of the message that wrapped it. */
  result?: Json;
  isLast?: boolean;
}

/** What one call sends, and how it reads what comes back. */
export class Conversation {
  readonly request: Frame;
  /** How many replies to collect, or less than 1 for all. */
  readonly wanted: number;
  readonly #filter: JsonObject;
  readonly #id: string | undefined;
  readonly #context: CallContext;

  constructor(template: WebSocketTemplate, args: Arguments, context: CallContext) {
    const { wire_format: wire = 'utcp' } = template;
    this.#context = context;
    this.#filter = fillConditions(template.message_filter, args);
    this.wanted =
      args.number(template.expected_responses, 'expected_responses') ?? (wire === 'utcp' ? 1 : -1);
    this.#id = wire === 'v0.1' ? randomUUID() : undefined;
    this.request = this.#id
      ? stringifyJson({ type: 'call', tool: bareToolName(context), id: this.#id, params: args.leftover() })
      : buildMessage(template, args);
  }

  /** Whether the server may end the call by closing the connection. */
  get endsByClosing(): boolean {
    return this.wanted < 1 && !this.#id;
  }

  isNoise(frame: Frame): boolean {
    return !this.#concerns(this.#parse(frame));
  }

  /** Nothing for a message that is not a reply. Throws for one that reports an error. */
  read(frame: Frame): Reply | undefined {
    const data = this.#parse(frame);
    const fields = objectIn(data);
    if (fields.type === 'tool_error') throw this.#reported(fields);
    if (fields.type === 'stream_end' && this.wanted !== 1) return { isLast: true };
    if (!this.#concerns(data)) return undefined;
    if (this.#id) {
      if (fields.type === 'error') throw this.#reported(fields);
      return { result: fields.result ?? null, isLast: fields.partial !== true };
    }
    return fields.type === 'tool_response' && this.wanted !== 1
      ? { result: fields.result ?? null }
      : { frame };
  }

  #parse(frame: Frame): Json {
    return typeof frame === 'string' ? parseReply(frame, this.#context.limits) : null;
  }

  #concerns(data: Json): boolean {
    const isOurs = !this.#id || (isObject(data) && isAccepted(data.id, this.#id));
    return isOurs && matchesFilter(data, this.#filter);
  }

  #reported(fields: JsonObject): Failure {
    const error = excerpt(toText(fields.error ?? fields.message ?? fields), this.#context);
    return upstreamFailure(`The service reported an error: ${error}`);
  }
}

function buildMessage({ message, arguments_as_text: asText }: WebSocketTemplate, args: Arguments): Frame {
  if (message === undefined) return stringifyJson(args.leftover());
  if (typeof message === 'string') return fillMessageText(message, args);
  const filled = asText ? mapStrings(message, (text) => args.fillText(text)) : args.fillValue(message);
  // Only the template can ask for a binary frame, not an argument.
  if (!isObject(message) || message.type !== 'binary' || !isObject(filled)) return stringifyJson(filled);
  const { data } = filled;
  if (typeof data === 'string' && /^[\w+/\s-]*=*\s*$/.test(data)) return Buffer.from(data, 'base64');
  throw refuseArgument('Expected the "data" of the binary message to be base64.');
}
