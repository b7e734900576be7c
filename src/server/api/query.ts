import { isObject, mapValues, own, type Json, type JsonObject } from '../../support/json.ts';
import { HttpRefusal } from '../web/reply.ts';

const MAX_LEVELS = 32;

/**
 * Arguments from a query, where a UTCP client puts all but `body`. `a=1&a=2` and `a[]=1` are lists, and
 * `a[0][b]=1` nests. The values are text, which the tool's schema converts.
 */
export function readQuery(query: URLSearchParams): JsonObject {
  const root = emptyObject();
  for (const [written, value] of query) {
    const [, name = written, brackets = ''] = /^([^[]+)((?:\[[^[\]]*\])+)$/.exec(written) ?? [];
    const keys = [name, ...(brackets ? brackets.slice(1, -1).split('][') : [])];
    if (keys.length > MAX_LEVELS)
      throw new HttpRefusal(400, 'The query nests too deeply. Send the arguments as a JSON body.');
    put(root, keys, value);
  }
  return mapValues(root, toLists);
}

function put(parent: JsonObject, [written = '', ...rest]: string[], value: string): void {
  const key = written === '' ? String(Object.keys(parent).length) : written;
  const present = own(parent, key);
  if (rest.length === 0 && present === undefined) return void (parent[key] = value);
  const inner = isObject(present)
    ? present
    : Object.assign(emptyObject(), present === undefined ? {} : { 0: present });
  parent[key] = inner;
  put(inner, rest.length === 0 ? [''] : rest, value);
}

function toLists(value: Json): Json {
  if (!isObject(value)) return value;
  const converted = mapValues(value, toLists);
  return Object.keys(value).every((key, index) => key === String(index))
    ? Object.values(converted)
    : converted;
}

/** Without a prototype, so that `__proto__` is a key like any other. */
function emptyObject(): JsonObject {
  return Object.create(null) as JsonObject;
}
