import { isNumeric, isObject, own, toText, type Json } from './json.ts';
import { measureJson } from './json-size.ts';

/** What one step of a query costs, in the unit of one character. */
export const STEP_COST = 16;

type Key = (item: Json) => Json;

/** The library sorts numbers as text, finds no greatest text, and would run these keys unmetered. */
export const KEYED_FUNCTIONS: Record<string, (items: Json[], key: Key) => Json> = {
  map: (items, key) => items.map(key),
  sort_by: (items, key) =>
    withKeys(items, key)
      .sort((a, b) => order(a.key, b.key))
      .map(({ item }) => item),
  max_by: (items, key) => extreme(items, key, 1),
  min_by: (items, key) => extreme(items, key, -1),
  group_by(items, key) {
    const groups = new Map<string, Json[]>();
    for (const item of items) {
      const name = key(item);
      if (typeof name !== 'string') throw new Error('group_by() expected each key to be a string');
      if (!groups.get(name)?.push(item)) groups.set(name, [item]);
    }
    return Object.fromEntries(groups);
  },
};

/** Gives `undefined` for a call that is left to the library. */
export function callOwnFunction(name: string, [first = null, second, ...more]: Json[]): Json | undefined {
  if (more.length > 0) return undefined;
  if (name === 'sort' && Array.isArray(first) && second === undefined)
    return own(KEYED_FUNCTIONS, 'sort_by')?.(first, (item) => item);
  if (name === 'to_string' && second === undefined) return toText(first);
  if (!/^trim(?:_left|_right)?$/.test(name) || typeof first !== 'string') return undefined;
  // The library's pattern takes cubic time.
  const signs = new Set(typeof second === 'string' ? second.split('') : []);
  const isCut = (sign: string) => (signs.size > 0 ? signs.has(sign) : /[\s\x85]/.test(sign));
  let [start, end] = [0, first.length];
  if (name !== 'trim_right') while (start < end && isCut(first.charAt(start))) start++;
  if (name !== 'trim_left') while (start < end && isCut(first.charAt(end - 1))) end--;
  return first.slice(start, end);
}

/** An upper bound on the work of a call, known before it is made. */
export function costOfCall(name: string, args: Json[], max: number): number {
  const [first = null, second = null, third = null, count] = args;
  if (name === 'type' || name === 'not_null' || (name === 'length' && Array.isArray(first))) return 0;
  const base = args.reduce<number>((sum, value) => sum + breadthOf(value), 0);
  if (name === 'to_string' || name === 'sort') return base + measureJson(first, max);
  if (name === 'join') return measureJson(second, max) + (breadthOf(first) * breadthOf(second)) / STEP_COST;
  if (name.startsWith('pad_')) return base + Math.abs(Number(second) || 0);
  if (name === 'split' || name === 'reverse') return base * STEP_COST;
  if (name !== 'replace' || typeof first !== 'string' || typeof second !== 'string') return base;
  // With a count, the library passes over the text that many times.
  const times = Math.abs(Number(count) || 0);
  if (times > 0) return times * (STEP_COST + base + times * breadthOf(third));
  let found = second === '' ? first.length : 0;
  for (let at = 0; second !== '' && (at = first.indexOf(second, at)) >= 0; at += second.length) found++;
  return base + found * (STEP_COST + breadthOf(third));
}

/** The cost of passing once over a value's characters or direct members. */
export function breadthOf(value: Json): number {
  if (typeof value === 'string') return value.length;
  return STEP_COST * (Array.isArray(value) ? value.length : isObject(value) ? Object.keys(value).length : 0);
}

function withKeys(items: Json[], key: Key): { item: Json; key: string | number | bigint }[] {
  const keyed = items.map((item) => ({ item, key: key(item) }));
  if (keyed.every((entry) => isNumeric(entry.key)) || keyed.every((entry) => typeof entry.key === 'string'))
    return keyed as { item: Json; key: string | number | bigint }[];
  throw new Error('only numbers, or only strings, can be put in order');
}

function extreme(items: Json[], key: Key, sign: number): Json {
  const keyed = withKeys(items, key);
  if (keyed.length === 0) return null;
  return keyed.reduce((best, next) => (order(next.key, best.key) === sign ? next : best)).item;
}

function order(a: string | number | bigint, b: string | number | bigint): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
