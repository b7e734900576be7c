import { limitFailure, sizeFailure } from '../../manual/limits.ts';
import { parseJsonIfValid, stringifyJson, type Json } from '../../support/json.ts';
import { count } from '../../support/text.ts';
import type { CallContext, PlainOutput } from '../protocol.ts';
import { excerpt, readOrCut, type Arrived } from './partial.ts';
import { checkNesting } from './reply.ts';

/** The items of one stream. They are kept as JSON text, so that every number keeps its digits. */
export class Items implements Arrived {
  readonly #context: CallContext;
  readonly #wanted: number;
  readonly #texts: string[] = [];
  #bytes = 0;
  hasSkipped = false;

  /** At `wanted` items `isComplete` turns true. Less than 1 means no such number. */
  constructor(context: CallContext, wanted = Infinity) {
    this.#context = context;
    this.#wanted = wanted > 0 ? wanted : Infinity;
  }

  /** As many as the template asks for have arrived. */
  get isComplete(): boolean {
    return this.#texts.length >= this.#wanted;
  }

  get amount(): string | undefined {
    return this.#texts.length === 0 ? undefined : count(this.#texts.length, 'item');
  }

  /** Keeps a value and sends it as progress. Throws when that would pass a limit. */
  add(value: Json): void {
    this.#keep(stringifyJson(value), typeof value === 'string' ? value : undefined);
  }

  /** Like `add`, for the value that the text spells in JSON, or else the text itself. */
  addText(text: string): void {
    checkNesting(text, this.#context.limits.nesting_levels);
    if (parseJsonIfValid(text) !== undefined) this.#keep(text.trim());
    else this.add(text);
  }

  toOutput(): PlainOutput {
    return { kind: 'text', text: `[${this.#texts.join(',')}]`, isStream: true };
  }

  #keep(arrived: string, plain?: string): void {
    const { limits, progress, processItem } = this.#context;
    const json = processItem?.(arrived) ?? arrived;
    const shown = json === arrived ? (plain ?? json) : json;
    if (this.#texts.length >= limits.stream_items)
      throw limitFailure(`It has more than ${limits.stream_items} items.`, 'stream_items');
    const bytes = Buffer.from(json);
    this.#bytes += bytes.length;
    if (this.#bytes > limits.reply_bytes) throw sizeFailure('The reply', limits.reply_bytes, 'reply_bytes');
    // A copy, since a slice would keep the whole chunk that it was cut from in memory.
    this.#texts.push(bytes.toString());
    progress?.({
      progress: this.#texts.length,
      total: Number.isFinite(this.#wanted) ? this.#wanted : undefined,
      message: excerpt(shown, this.#context),
    });
  }
}

/**
 * Gives a stream as one JSON array. `read` adds each item, lets what `add` throws pass, and closes its
 * stream in a `finally` and when the signal aborts. See `readOrCut` for streams that are cut short.
 */
export function collectStream(
  context: CallContext,
  { seconds, wanted }: { seconds?: number; wanted?: number },
  read: (items: Items, timed: CallContext) => Promise<void>,
): Promise<PlainOutput> {
  const items = new Items(context, wanted);
  const readItems = (timed: CallContext) => read(items, timed);
  return readOrCut(context, seconds, () => items, readItems);
}
