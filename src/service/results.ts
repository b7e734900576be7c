import { randomUUID } from 'node:crypto';
import type { Caller } from '../catalog/caller.ts';
import { cutText } from '../support/text.ts';

const MAX_CHARACTERS = 64 * 1024 * 1024;
const MAX_RESULTS = 1000;

/** Whole texts of results that were cut, for `read_result`. The least recently used go first. */
export class ResultStore {
  readonly #results = new Map<string, { owner: string; text: string }>();
  #characters = 0;

  /** Storing the same `id` again replaces it, so that polling a run does not fill the store. */
  put(text: string, caller: Caller, id = `res_${randomUUID().slice(0, 13)}`): string {
    this.#delete(id);
    this.#results.set(id, { owner: caller.name, text });
    this.#characters += text.length;
    for (const oldest of this.#results.keys()) {
      if (oldest === id || (this.#characters <= MAX_CHARACTERS && this.#results.size <= MAX_RESULTS)) break;
      this.#delete(oldest);
    }
    return id;
  }

  get(id: string, caller: Caller): string | undefined {
    const result = this.#results.get(id);
    if (result?.owner !== caller.name) return undefined;
    this.#results.delete(id);
    this.#results.set(id, result);
    return result.text;
  }

  #delete(id: string): void {
    this.#characters -= this.#results.get(id)?.text.length ?? 0;
    this.#results.delete(id);
  }
}

/** At most this many characters from an offset on, and the `read_result` call for the next page if there is one. */
export function pageOf(
  text: string,
  max: number,
  { id, query, offset = 0 }: { id: string; query?: string; offset?: number },
): string {
  const start = cutText(text, offset).length;
  const page = cutText(text.slice(start), Math.max(2, max));
  const end = start + page.length;
  if (end >= text.length) return page;
  const sameQuery = query === undefined ? '' : `, "query": ${JSON.stringify(query)}`;
  const otherWay = query === undefined && /^\s*[[{]/.test(text) ? ', or a part with a JMESPath "query"' : '';
  return `${page}\n\n[Cut after ${end} of ${text.length} characters. Get the rest with read_result {"id": "${id}"${sameQuery}, "offset": ${end}}${otherWay}.]`;
}
