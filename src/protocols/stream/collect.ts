import type { CallContext, PlainOutput } from '../protocol.ts';
import { Items } from './items.ts';
import { readOrCut } from './partial.ts';

export interface StreamOptions {
  /** The template's own time limit, in place of `limits.stream_seconds`. */
  seconds?: number;
  /** The number of items at which `items.isComplete` turns true. Less than 1 means no such number. */
  wanted?: number;
}

/**
 * Gives a stream as one JSON array. `read` adds each item, lets what `add` throws pass, and closes its
 * stream in a `finally` and when the signal aborts. See `readOrCut` for streams that are cut short.
 */
export function collectStream(
  context: CallContext,
  { seconds = context.limits.stream_seconds, wanted }: StreamOptions,
  read: (items: Items, signal: AbortSignal) => Promise<void>,
): Promise<PlainOutput> {
  const items = new Items(context, wanted);
  return readOrCut(
    context,
    seconds,
    () => items,
    (signal) => read(items, signal),
  );
}
