import type { Caller } from '../../catalog/caller.ts';
import { cutText } from '../../support/text.ts';
import type { Bridge } from '../bridge.ts';

/** Who gets a result, and from which server. */
export interface Audience {
  bridge: Bridge;
  caller: Caller;
}

/** The text itself, or its start and how to get the rest. */
export function fitText(
  text: string,
  { bridge, caller }: Audience,
  most = bridge.catalog.settings.limits.result_characters,
): string {
  return text.length <= most ? text : pageOf(text, most, { id: bridge.results.put(text, caller) });
}

/** At most this many characters from an offset on, and the `read_result` call for the next page if there is one. */
export function pageOf(
  text: string,
  most: number,
  { id, query, offset = 0 }: { id: string; query?: string; offset?: number },
): string {
  const start = cutText(text, offset).length;
  const page = cutText(text.slice(start), Math.max(2, most));
  const end = start + page.length;
  if (end >= text.length) return page;
  const sameQuery = query === undefined ? '' : `, "query": ${JSON.stringify(query)}`;
  const otherWay = query === undefined && /^\s*[[{]/.test(text) ? ', or a part with a JMESPath "query"' : '';
  return `${page}\n\n[Cut after ${end} of ${text.length} characters. Get the rest with read_result {"id": "${id}"${sameQuery}, "offset": ${end}}${otherWay}.]`;
}
