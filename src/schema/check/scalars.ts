import { isNumeric, nestsDeeperThan, parseJsonOrText, stringifyJson, type Json } from '../../support/json.ts';
import type { Schema } from '../dialect.ts';
import { matchesPattern } from '../pattern.ts';
import { areEqual, includesType, typeOf, type Type } from '../types.ts';
import { checkCount, expected, type Walk } from './walk.ts';

const MAX_VALUES_SHOWN = 20;
const MAX_CONVERTED_DEPTH = 256;

/** The number, boolean, array or object that a string spells, if that is of one of these types. */
export function convertString(text: string, types: readonly Type[]): Json {
  const value = parseJsonOrText(text);
  if (value === null || typeof value === 'string' || (typeof value === 'number' && !isNumeric(value)))
    return text;
  return includesType(types, typeOf(value)) && !nestsDeeperThan(value, MAX_CONVERTED_DEPTH) ? value : text;
}

/** Returns whether the value has a type and value that the schema lists. */
export function checkKind(walk: Walk, { types, values }: Schema, value: Json): boolean {
  const hasType = !types || includesType(types, typeOf(value));
  if (values && !values.some((allowed) => areEqual(value, allowed, (item) => walk.isOpen(item)))) {
    const shown = values.slice(0, MAX_VALUES_SHOWN).map((allowed) => stringifyJson(allowed));
    if (values.length > shown.length) shown.push(`${values.length - shown.length} more`);
    const choices = shown.length > 1 ? `one of ${shown.join(', ')}` : shown.join();
    expected(walk, choices, value, hasType ? 'value' : 'type');
    return false;
  }
  if (!hasType) expected(walk, types.map(nameType).join(' or '), value, 'type');
  return hasType;
}

export function checkString(walk: Walk, { limits, pattern, written }: Schema, text: string): void {
  if (limits.minLength !== undefined || limits.maxLength !== undefined) {
    const pairs = text.match(/[\ud800-\udbff][\udc00-\udfff]/g)?.length ?? 0;
    checkCount(walk, text.length - pairs, 'characters', limits.minLength, limits.maxLength);
  }
  if (pattern && !matchesPattern(pattern, text)) {
    expected(walk, `a string that matches ${written.pattern as string}`, text);
  }
}

export function checkNumber(walk: Walk, { limits }: Schema, value: number | bigint): void {
  const { minimum, maximum, exclusiveMinimum: above, exclusiveMaximum: below, multipleOf } = limits;
  if (minimum !== undefined && value < minimum) expected(walk, `at least ${minimum}`, value);
  if (maximum !== undefined && value > maximum) expected(walk, `at most ${maximum}`, value);
  if (above !== undefined && value <= above) expected(walk, `more than ${above}`, value);
  if (below !== undefined && value >= below) expected(walk, `less than ${below}`, value);
  if (multipleOf !== undefined && !isMultiple(value, multipleOf))
    expected(walk, `a multiple of ${multipleOf}`, value);
}

function isMultiple(value: number | bigint, step: number | bigint): boolean {
  if (typeOf(value) === 'integer' && typeOf(step) === 'integer') return BigInt(value) % BigInt(step) === 0n;
  // In binary, 19.99 is no exact multiple of 0.01.
  const quotient = Number(value) / Number(step);
  return Math.abs(quotient - Math.round(quotient)) <= Math.abs(quotient) * 4 * Number.EPSILON;
}

function nameType(type: Type): string {
  return type === 'null' ? type : `${/^[aio]/.test(type) ? 'an' : 'a'} ${type}`;
}
