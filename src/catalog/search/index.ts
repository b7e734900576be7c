import type { Caller } from '../caller.ts';
import type { Catalog } from '../catalog.ts';
import type { Entry } from '../entry.ts';
import { Ranking } from './ranking.ts';

export interface SearchOptions {
  limit: number;
  /** A tool needs one of these, in any letter case. */
  tags?: readonly string[];
}

const rankings = new WeakMap<readonly Entry[], Ranking>();

/** The caller's tools that fit a task best. The index is built at the first search after each change. */
export function searchTools(
  catalog: Catalog,
  query: string,
  caller: Caller,
  { limit, tags = [] }: SearchOptions,
): Entry[] {
  const named = catalog.find(query.trim(), caller);
  const ranked = /[\p{L}\d]/u.test(query) ? rankingOf(catalog).rank(query) : catalog.entries;
  const wanted = new Set(tags.map((tag) => tag.toLowerCase()));
  const found = new Set<Entry>();
  for (const entry of named ? [named, ...ranked] : ranked) {
    if (found.size >= limit) break;
    const hasTag = wanted.size === 0 || entry.tool.tags.some((tag) => wanted.has(tag.toLowerCase()));
    if (hasTag && entry.isListedFor(caller)) found.add(entry);
  }
  return [...found];
}

function rankingOf({ entries }: Catalog): Ranking {
  const ranking = rankings.get(entries) ?? new Ranking(entries);
  rankings.set(entries, ranking);
  return ranking;
}
