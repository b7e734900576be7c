import {
  entriesIn,
  isNumeric,
  isObject,
  listIn,
  parseJsonOrText,
  toText,
  type Json,
  type JsonObject,
} from '../support/json.ts';
import { compilePattern } from './pattern.ts';
import { includesType, readTypes, typeOf, type Type } from './types.ts';

export const COUNTS = [
  'minLength',
  'maxLength',
  'minItems',
  'maxItems',
  'minProperties',
  'maxProperties',
] as const;
export const BOUNDS = ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'] as const;

type Limits = Partial<
  Record<(typeof COUNTS)[number], number> & Record<(typeof BOUNDS)[number], number | bigint>
>;

/** One level of a schema of any draft or OpenAPI version, in the terms of 2020-12. Subschemas are as written. */
export interface Schema {
  written: JsonObject;
  reference?: string;
  types?: Type[];
  /** OpenAPI's flag, which allows `null` whatever the other keywords say. */
  nullable: boolean;
  /** From `enum` or `const`. */
  values?: Json[];
  limits: Limits;
  pattern?: RegExp;
  properties: JsonObject;
  required: string[];
  patternProperties: { source: string; pattern: RegExp | undefined; schema: Json }[];
  /** What else must hold when a property is present. */
  dependents: [string, Json][];
  prefixItems: Json[];
  items?: Json;
  allOf: Json[];
  unions: Union[];
}

export interface Union {
  branches: Json[];
  exclusive: boolean;
}

const NOTHING: JsonObject = {};
const PLAIN_KEYWORDS = new Set([
  'type',
  '$ref',
  'description',
  'title',
  'format',
  'default',
  'example',
  'examples',
  'uniqueItems',
]);
const EMPTY = translateAll(NOTHING);
const read = new WeakMap<JsonObject, Schema>();

/** Keywords that make no sense are left out, so that a sloppy schema allows more and never fails. */
export function readSchema(given: Json | undefined): Schema {
  const written = isObject(given) ? given : typeof given === 'string' ? { type: given } : NOTHING;
  let schema = read.get(written);
  if (!schema) read.set(written, (schema = translate(written)));
  return schema;
}

function translate(written: JsonObject): Schema {
  // Most schemas of a large document are this plain, and all are read on the way to the first list of tools.
  if (Object.keys(written).every((keyword) => PLAIN_KEYWORDS.has(keyword)))
    return {
      ...EMPTY,
      written,
      types: readTypes(written.type),
      reference: typeof written.$ref === 'string' ? written.$ref : undefined,
    };
  return translateAll(written);
}

function translateAll(written: JsonObject): Schema {
  const { items, prefixItems } = written;
  const types = readTypes(written.type);
  const reference = written.$ref ?? written.$dynamicRef ?? written.$recursiveRef;
  const properties = isObject(written.properties) ? written.properties : NOTHING;
  const values = readValues(written, types);
  return {
    written,
    reference: typeof reference === 'string' ? reference : undefined,
    types: types ?? (values && [...new Set(values.map(typeOf))]),
    nullable: written.nullable === true || written['x-nullable'] === true,
    values,
    limits: readLimits(written),
    pattern: compilePattern(written.pattern),
    properties,
    required: readRequired(written.required, properties),
    patternProperties: entriesIn(written.patternProperties).map(([source, schema]) => ({
      source,
      pattern: compilePattern(source),
      schema,
    })),
    dependents: [written.dependencies, written.dependentRequired, written.dependentSchemas]
      .flatMap(entriesIn)
      .map(([key, rule]) => [key, Array.isArray(rule) ? { required: rule } : rule]),
    prefixItems: listIn(Array.isArray(items) ? items : prefixItems),
    items: Array.isArray(items) ? written.additionalItems : items,
    allOf: listIn(written.allOf),
    unions: [
      { branches: listIn(written.oneOf), exclusive: written.discriminator === undefined },
      { branches: listIn(written.anyOf), exclusive: false },
    ].filter(({ branches }) => branches.length > 0),
  };
}

function readRequired(listed: Json | undefined, properties: JsonObject): string[] {
  const flagged = Object.keys(properties).filter((key) => {
    const property = properties[key];
    return isObject(property) && property.required === true;
  });
  return [...new Set([...listIn(listed).filter((key) => typeof key === 'string'), ...flagged])];
}

/** YAML turns the `1` of a string enum into a number, and people quote numbers: the declared type decides. */
function readValues(written: JsonObject, types: Type[] | undefined): Json[] | undefined {
  const listed = written.const === undefined ? listIn(written.enum) : [written.const];
  const fits = (value: Json) => !types || includesType(types, typeOf(value));
  const retype = (value: Json) =>
    typeof value === 'string' ? parseJsonOrText(value) : typeof value === 'object' ? value : toText(value);
  const values = listed.map((value) => (fits(value) ? value : retype(value))).filter(fits);
  return values.length > 0 ? [...new Set(values)] : undefined;
}

function readLimits(written: JsonObject): Limits {
  const limits: Limits = {};
  for (const keyword of COUNTS) {
    const count = readNumber(written[keyword]);
    if (typeof count === 'number' && Number.isInteger(count) && count >= 0) limits[keyword] = count;
  }
  for (const keyword of BOUNDS) {
    const bound = readNumber(written[keyword]);
    if (bound !== undefined && (keyword !== 'multipleOf' || bound > 0)) limits[keyword] = bound;
  }
  if (written.exclusiveMinimum === true)
    [limits.exclusiveMinimum, limits.minimum] = [limits.minimum, undefined];
  if (written.exclusiveMaximum === true)
    [limits.exclusiveMaximum, limits.maximum] = [limits.maximum, undefined];
  return limits;
}

function readNumber(written: Json | undefined): number | bigint | undefined {
  const value = typeof written === 'string' ? parseJsonOrText(written) : written;
  return isNumeric(value) ? value : undefined;
}
