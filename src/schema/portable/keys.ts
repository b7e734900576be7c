import { cached } from '../../support/collections.ts';
import { hashJson } from '../../support/hash.ts';
import {
  entriesOf,
  isContainer,
  isObject,
  objectIn,
  own,
  parseJsonOrText,
  type Json,
  type JsonObject,
  type JsonPath,
} from '../../support/json.ts';
import { childrenOf, namesProperty, possibleParts, typesAt } from '../navigate.ts';

// In filters such as `DateSent<`, the sign is all that tells two keys apart.
const COMPARISONS: Partial<Record<string, string>> = {
  '<': '_lt',
  '<=': '_lte',
  '>': '_gt',
  '>=': '_gte',
  '!=': '_ne',
};
const PORTABLE_KEY = /^[\w.-]{1,64}$/;
const MAX_KEY_LENGTH = 64;
const HASH_LENGTH = 6;
const MAX_RESTORED_DEPTH = 256;

const NESTING = ['items', 'prefixItems', 'additionalProperties', 'anyOf'];
const MAPS = ['properties', 'patternProperties'];

const unportableBySchema = new WeakMap<JsonObject, boolean>();

/** The published key for each key of a rendered schema that clients refuse, such as `page[size]`. */
export function planRenames(schema: JsonObject): Map<string, string> {
  const renames = new Map<string, string>();
  if (!hasUnportableKeys(schema)) return renames;
  const keys = new Set(keysIn(schema));
  const taken = new Set(keys);
  for (const key of keys) {
    if (PORTABLE_KEY.test(key)) continue;
    const worded = key.replace(/[<>!]=?$/, (sign) => COMPARISONS[sign] ?? sign);
    const plain = worded.replace(/^[^\w.-]+|[^\w.-]+$/g, '').replace(/[^\w.-]+/g, '_');
    const isFree = PORTABLE_KEY.test(plain) && !taken.has(plain) && plain !== '__proto__';
    const stem = plain.slice(0, MAX_KEY_LENGTH - HASH_LENGTH - 1) || 'key';
    const published = isFree ? plain : `${stem}_${hashJson(key).slice(0, HASH_LENGTH)}`;
    taken.add(published);
    renames.set(key, published);
  }
  return renames;
}

export function renameKeys(schema: JsonObject, renames: ReadonlyMap<string, string>): JsonObject {
  if (!hasUnportableKeys(schema)) return schema;
  const rename = (key: string) => renames.get(key) ?? key;
  const visit = (value: Json): Json =>
    Array.isArray(value) ? value.map(visit) : isObject(value) ? renameKeys(value, renames) : value;
  const renamed = { ...schema };
  for (const keyword of NESTING) if (schema[keyword]) renamed[keyword] = visit(schema[keyword]);
  for (const keyword of MAPS) {
    const map = schema[keyword];
    if (!isObject(map)) continue;
    const nameOf = keyword === 'properties' ? rename : String;
    renamed[keyword] = Object.fromEntries(entriesOf(map).map(([key, child]) => [nameOf(key), visit(child)]));
  }
  if (Array.isArray(schema.required)) renamed.required = (schema.required as string[]).map(rename);
  return renamed;
}

/** Goes by the original schema, so it also works below the depth at which the published one was cut. */
export function restoreKeys(
  args: JsonObject,
  root: JsonObject,
  renames: ReadonlyMap<string, string>,
): JsonObject {
  const originals = new Map([...renames].map(([original, published]) => [published, original]));
  const visit = (given: Json, schemas: Json[], path: JsonPath): Json => {
    if (schemas.length === 0 || path.length > MAX_RESTORED_DEPTH) return given;
    const isJsonText =
      typeof given === 'string' &&
      /^\s*[[{]/.test(given) &&
      typesAt(root, path, root)?.includes('string') === false;
    const value = isJsonText ? parseJsonOrText(given) : given;
    if (!isContainer(value)) return given;
    const parts = possibleParts(schemas, root);
    const schemasOf = (key: string | number) => parts.flatMap((part) => childrenOf(part, key));
    const descend = (item: Json, key: string | number) => visit(item, schemasOf(key), [...path, key]);
    if (Array.isArray(value)) return value.map(descend);
    return Object.fromEntries(
      entriesOf(value).map(([key, item]) => {
        const original = originals.get(key);
        const isRenamed =
          original !== undefined && namesProperty(parts, original) && own(value, original) === undefined;
        return isRenamed ? [original, descend(item, original)] : [key, descend(item, key)];
      }),
    );
  };
  return visit(args, [root], []) as JsonObject;
}

function subschemasOf(schema: JsonObject): JsonObject[] {
  const found: (Json | undefined)[] = [];
  for (const keyword of MAPS) if (isObject(schema[keyword])) found.push(...Object.values(schema[keyword]));
  for (const keyword of NESTING) if (schema[keyword]) found.push(...[schema[keyword]].flat());
  return found as JsonObject[];
}

function keysIn(schema: JsonObject): string[] {
  return [...Object.keys(objectIn(schema.properties)), ...subschemasOf(schema).flatMap(keysIn)];
}

function hasUnportableKeys(schema: JsonObject): boolean {
  if (schema.type !== undefined && schema.type !== 'object' && schema.type !== 'array') return false;
  return cached(
    unportableBySchema,
    schema,
    () =>
      Object.keys(objectIn(schema.properties)).some((key) => !PORTABLE_KEY.test(key)) ||
      subschemasOf(schema).some(hasUnportableKeys),
  );
}
