import { isContainer, isObject, type Json, type JsonObject } from '../../support/json.ts';
import { cutText } from '../../support/text.ts';
import { BOUNDS, COUNTS, type Schema } from '../dialect.ts';
import { annotationOf, hasUnion } from '../navigate.ts';
import { isPortablePattern } from '../pattern.ts';
import { areEqual, includesType, intersectTypes, typeOf, type Type } from '../types.ts';

/** How much of each description is published. */
export type Detail = 'full' | 'brief' | 'none';

const MAX_BRIEF_LENGTH = 120;
const LIMITS_BY_TYPE: Partial<Record<Type, readonly (typeof COUNTS | typeof BOUNDS)[number][]>> = {
  string: ['minLength', 'maxLength'],
  array: ['minItems', 'maxItems'],
  object: ['minProperties', 'maxProperties'],
  number: BOUNDS,
  integer: BOUNDS,
};

/** The types that all parts allow. Where none is stated, `properties` or `items` shows what was meant. */
export function typesOf(parts: readonly Schema[]): Type[] | undefined {
  const stated = parts.map(({ types }) => types).reduce(intersectTypes, undefined);
  if (stated) return stated.length > 0 ? stated : undefined;
  if (hasUnion(parts)) return undefined;
  if (parts.some(({ written }) => isObject(written.properties))) return ['object'];
  return parts.some(({ items, prefixItems }) => items !== undefined || prefixItems.length > 0)
    ? ['array']
    : undefined;
}

/** The limits on a value of this type. Where parts differ, one is enough: the call is checked against all. */
export function constraintsOf(
  parts: readonly Schema[],
  type: Type | undefined,
  withValues: boolean,
): JsonObject {
  const schema: JsonObject = type ? { type } : {};
  for (const { values, limits, pattern, written } of parts.toReversed()) {
    const fitting = type && values?.filter((value) => includesType([type], typeOf(value)));
    if (withValues && fitting?.length && isExact(fitting)) schema.enum = fitting;
    for (const keyword of (type && LIMITS_BY_TYPE[type]) ?? []) {
      if (limits[keyword] !== undefined && isExact(limits[keyword])) schema[keyword] = limits[keyword];
    }
    if (type === 'string' && pattern && isPortablePattern(pattern)) schema.pattern = written.pattern;
    if (type === 'array' && written.uniqueItems === true) schema.uniqueItems = true;
    if (type === 'string' && written.type === 'file') schema.format = 'binary';
    for (const keyword of ['format', 'contentEncoding', 'contentMediaType']) {
      if (typeof written[keyword] === 'string' && written[keyword]) schema[keyword] = written[keyword];
    }
  }
  return schema;
}

/** Adds what is there for the reader. The outermost part that says something wins. */
export function annotate(schema: JsonObject, parts: readonly Schema[], detail: Detail): JsonObject {
  if (detail === 'none') return schema;
  const first = (keyword: string) => annotationOf(parts, keyword);
  const [title, description] = [first('title'), first('description')];
  const text = [description, schema.description]
    .filter((part) => typeof part === 'string')
    .join('\n')
    .trim();
  if (text) schema.description = detail === 'full' ? text : abridge(text);
  const fallback = first('default');
  if (suits(fallback, schema) && (detail === 'full' || typeof fallback !== 'object'))
    schema.default = fallback;
  for (const flag of ['deprecated', 'readOnly']) if (first(flag) === true) schema[flag] = true;
  if (detail === 'brief') return schema;
  if (typeof title === 'string') schema.title = title;
  const listed = first('examples');
  const examples = (Array.isArray(listed) ? listed : [first('example')]).filter((item) =>
    suits(item, schema),
  );
  if (examples.length > 0) schema.examples = examples;
  return schema;
}

/** The first sentence, or its start. */
function abridge(text: string): string {
  const start = text.slice(0, MAX_BRIEF_LENGTH + 1);
  const sentence = /^.{20,}?(?:(?<!\b[ei]\.[ge])\.(?=\s)|(?=\n\n))/s.exec(start)?.[0] ?? start;
  const isLong = sentence.length > MAX_BRIEF_LENGTH;
  const kept = isLong ? `${cutText(sentence.replace(/\s\S*$/, ''), MAX_BRIEF_LENGTH)}…` : sentence;
  return kept.replace(/\s+/g, ' ');
}

/** A default or example that the schema itself would refuse only misleads. */
function suits(value: Json | undefined, { type, enum: values }: JsonObject): value is Json {
  if (value === undefined || !isExact(value)) return false;
  if (Array.isArray(values)) return values.some((allowed) => areEqual(value, allowed));
  return type === undefined || includesType([type as Type], typeOf(value));
}

/** Clients read the list with `JSON.parse`, which would round a big integer. */
function isExact(value: Json | undefined): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  return isContainer(value) ? Object.values(value).every(isExact) : typeof value !== 'bigint';
}
