import { cached } from '../../support/collections.ts';
import type { Caller } from '../caller.ts';
import type { Catalog } from '../catalog.ts';
import type { Entry } from '../entry.ts';
import { Ranking } from './ranking.ts';

interface SearchOptions {
  limit: number;
  /** A tool needs one of these, in any letter case. */
  tags?: readonly string[];
}

const MAX_RESULTS = 1000;
const rankings = new WeakMap<readonly Entry[], Ranking>();

/** The caller's tools that fit a task best. The index is built at the first search after each change. */
export function searchTools(
  catalog: Catalog,
  query: string,
  caller: Caller,
  { limit, tags = [] }: SearchOptions,
): Entry[] {
  const wanted = new Set(tags.map((tag) => tag.toLowerCase()));
  const accepts = (entry: Entry) =>
    entry.isListedFor(caller) &&
    (wanted.size === 0 || entry.tool.tags.some((tag) => wanted.has(tag.toLowerCase())));
  if (!/[\p{L}\d]/u.test(query)) return catalog.entries.filter(accepts).slice(0, limit);
  const named = catalog.find(query.trim(), caller);
  const ranking = cached(rankings, catalog.entries, () => new Ranking(catalog.entries));
  const ranked = ranking.rank(query, Math.min(limit, MAX_RESULTS), accepts);
  return named && accepts(named) ? [...new Set([named, ...ranked])].slice(0, limit) : ranked;
}
