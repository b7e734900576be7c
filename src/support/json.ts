import { randomUUID } from 'node:crypto';
import { replaceNumbers } from './json-text.ts';

/** A JSON value. Integers beyond 2^53 are bigints, so that they keep their digits. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json | undefined;
}
export type JsonPath = readonly (string | number)[];

const LONG_NUMBER = /(?:^|[\s,:[])-?\d{16}/;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isNumeric(value: unknown): value is number | bigint {
  return typeof value === 'bigint' || Number.isFinite(value);
}

export function isContainer(value: unknown): value is JsonObject | Json[] {
  return typeof value === 'object' && value !== null;
}

/** Reads a key that the object itself has, so that `constructor` and the like count as absent. */
export function own<Value>(object: Readonly<Record<string, Value>>, key: string): Value | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/** A property of an object or an item of an array. */
export function childAt(value: Json | undefined, key: string | number): Json | undefined {
  if (Array.isArray(value)) return value[Number(key)];
  return isObject(value) ? own(value, String(key)) : undefined;
}

export function valueAt(root: Json | undefined, path: JsonPath): Json | undefined {
  return path.reduce(childAt, root);
}

/** The field of this name, or else the one that its dots lead to. */
export function fieldOf(data: Json | undefined, name: string): Json | undefined {
  const step = (value: Json | undefined, key: string) => own(objectIn(value), key);
  const direct = step(data, name);
  return direct === undefined ? name.split('.').reduce(step, data) : direct;
}

// Real documents break their own rules. With these, a field of the wrong type counts as absent.

export function objectIn(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}

export function listIn(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

export function entriesIn(value: Json | undefined): [string, Json][] {
  return isObject(value) ? entriesOf(value) : [];
}

/** A quick test for text that `JSON.parse` might round. */
export function mayHoldLongInteger(text: string): boolean {
  return LONG_NUMBER.test(text);
}

/** Whether the token is an integer that a `number` cannot hold exactly. */
export function isLongInteger(token: string): boolean {
  return /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
}

export function parseJson(text: string): Json {
  const rounded = JSON.parse(text) as Json;
  if (!mayHoldLongInteger(text)) return rounded;
  const mark = randomUUID();
  const marked = replaceNumbers(text, (token) => (isLongInteger(token) ? `"${mark}${token}"` : token));
  if (marked.length === text.length) return rounded;
  return restoreIntegers(JSON.parse(marked) as Json, mark);
}

/** A reviver would do the same at several times the cost, and overflow the stack on deep nesting. */
function restoreIntegers(root: Json, mark: string): Json {
  const holder: JsonObject = { root };
  for (const containers = [holder]; containers.length > 0;) {
    const container = containers.pop() ?? {};
    for (const key in container) {
      const value = container[key];
      if (typeof value === 'object' && value !== null) containers.push(value as JsonObject);
      else if (typeof value === 'string' && value.startsWith(mark))
        container[key] = BigInt(value.slice(mark.length));
    }
  }
  return holder.root ?? null;
}

export function parseJsonIfValid(text: string): Json | undefined {
  if (!/^\s*[-\d"[{tfn]/.test(text)) return undefined;
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** The value that the text spells in JSON, or else the text itself. */
export function parseJsonOrText(text: string): Json {
  const value = parseJsonIfValid(text);
  return value === undefined ? text : value;
}

export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch {
    const mark = randomUUID();
    const marked = JSON.stringify(
      value,
      (_key, item: unknown) => (typeof item === 'bigint' ? `${mark}${item}` : item),
      indent,
    );
    return marked.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  }
}

/** A string as it is, anything else as JSON. */
export function toText(value: Json): string {
  return typeof value === 'string' ? value : stringifyJson(value);
}

/** Copies a value with each string replaced. Returning `undefined` drops that key or item. */
export function mapStrings(
  value: Json,
  replace: (text: string, path: JsonPath) => Json | undefined,
  path: JsonPath = [],
): Json | undefined {
  if (typeof value === 'string') return replace(value, path);
  if (Array.isArray(value)) {
    return value
      .map((item, index) => mapStrings(item, replace, [...path, index]))
      .filter((item) => item !== undefined);
  }
  return isObject(value) ? mapValues(value, (item, key) => mapStrings(item, replace, [...path, key])) : value;
}

/** Every string within a value, without its keys. */
export function stringsIn(value: Json | undefined): string[] {
  if (typeof value === 'string') return [value];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(stringsIn) : [];
}

export function entriesOf(object: JsonObject): [string, Json][] {
  return Object.entries(object).filter((entry): entry is [string, Json] => entry[1] !== undefined);
}

/** A copy with each value replaced. Returning `undefined` drops that key. */
export function mapValues<Value>(
  object: JsonObject,
  replace: (value: Json, key: string) => Value | undefined,
): Record<string, Value> {
  const entries = entriesOf(object).map(([key, value]) => [key, replace(value, key)] as const);
  return Object.fromEntries(entries.filter((entry): entry is [string, Value] => entry[1] !== undefined));
}

export function pickValues(object: JsonObject, keep: (value: Json, key: string) => unknown): JsonObject {
  return Object.fromEntries(entriesOf(object).filter(([key, value]) => keep(value, key)));
}

export function nestsDeeperThan(value: Json | undefined, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((item) => nestsDeeperThan(item, levels - 1));
}

/** `["lines", 0, "sku"]` as `lines[0].sku`. */
export function formatPath(path: readonly PropertyKey[]): string {
  return path
    .map((part, index) => (typeof part === 'number' ? `[${part}]` : `${index ? '.' : ''}${String(part)}`))
    .join('');
}
