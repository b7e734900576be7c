import { createHash, timingSafeEqual } from 'node:crypto';
import { isObject, stringifyJson } from './json.ts';

/** SHA-256 in hex of a JSON value, whatever the order of its keys. */
export function hashJson(value: unknown): string {
  return createHash('sha256')
    .update(stringifyJson(sortKeys(value)))
    .digest('hex');
}

/** Takes the same time wherever the two differ. */
export function isSameSecret(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

function sortKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(sortKeys);
  if (!isObject(value)) return value;
  const keys = Object.keys(value).sort();
  return Object.fromEntries(keys.map((key) => [key, sortKeys(value[key])]));
}
