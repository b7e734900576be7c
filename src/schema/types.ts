import { entriesOf, isNumeric, isObject, own, type Json } from '../support/json.ts';

export const TYPES = ['string', 'number', 'integer', 'boolean', 'array', 'object', 'null'] as const;
export type Type = (typeof TYPES)[number];

export const SCALAR_TYPES: readonly string[] = ['string', 'integer', 'number', 'boolean'] satisfies Type[];

/** What people write in place of JSON Schema's own names. */
const SYNONYMS: Record<string, Type> = {
  file: 'string',
  str: 'string',
  int: 'integer',
  long: 'integer',
  float: 'number',
  double: 'number',
  bool: 'boolean',
  list: 'array',
  dict: 'object',
};

/** The type that a name or a synonym stands for, in any letter case. */
export function typeNamed(name: string): Type | undefined {
  const lowered = name.toLowerCase();
  return TYPES.find((type) => type === lowered) ?? own(SYNONYMS, lowered);
}

/** The types that a `type` keyword names. One that nobody knows, such as `any`, allows all. */
export function readTypes(written: Json | undefined): Type[] | undefined {
  if (written === undefined || written === null) return undefined;
  const types = (Array.isArray(written) ? written : [written]).map((item) =>
    item === null ? 'null' : typeof item === 'string' ? typeNamed(item) : undefined,
  );
  return types.length > 0 && types.every((type) => type !== undefined) ? [...new Set(types)] : undefined;
}

/** The narrowest type of a value. */
export function typeOf(value: Json): Type {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'object') return value === null ? 'null' : Array.isArray(value) ? 'array' : 'object';
  return typeof value === 'bigint' || Number.isInteger(value) ? 'integer' : 'number';
}

export function includesType(types: readonly Type[], type: Type): boolean {
  return types.includes(type) || (type === 'integer' && types.includes('number'));
}

/** The types in both lists, where no list means every type. */
export function intersectTypes(a: Type[] | undefined, b: Type[] | undefined): Type[] | undefined {
  if (!a || !b) return a ?? b;
  return [...new Set([...a, ...b])].filter((type) => includesType(a, type) && includesType(b, type));
}

/** JSON equality. What `isWild` picks on the left equals anything. */
export function areEqual(left: Json, right: Json, isWild?: (value: Json) => boolean): boolean {
  if (left === right || isWild?.(left)) return true;
  if (isNumeric(left) && isNumeric(right)) return !(left < right) && !(left > right);
  const matches = (item: Json, other: Json | undefined) =>
    other !== undefined && areEqual(item, other, isWild);
  if (Array.isArray(left) && Array.isArray(right)) {
    return left.length === right.length && left.every((item, index) => matches(item, right[index]));
  }
  if (!isObject(left) || !isObject(right)) return false;
  const entries = entriesOf(left);
  return (
    entries.length === entriesOf(right).length &&
    entries.every(([key, item]) => matches(item, own(right, key)))
  );
}
