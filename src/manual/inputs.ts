import { typeNamed } from '../schema/types.ts';
import {
  entriesOf,
  isObject,
  mapValues,
  parseJsonOrText,
  toText,
  type Json,
  type JsonObject,
} from '../support/json.ts';
import { withoutNulls } from './fields.ts';
import { noteLegacyInputs } from './legacy.ts';

const SCHEMA_KEYWORDS = ['properties', '$ref', 'oneOf', 'anyOf', 'allOf', 'additionalProperties'];

// In a flat map, an unknown word under one of these keys more likely belongs to a schema.
const ANNOTATION = /^(?:type|title|description|required|\$.*)$/;

export function normalizeInputs(written: JsonObject): JsonObject {
  const given = withoutNulls(written);
  const inputs = toObjectSchema(given);
  if (!isObject(inputs.properties)) return inputs;
  const normalized = { ...inputs, properties: mapValues(inputs.properties, withTypedValues) };
  noteLegacyInputs(given, normalized);
  return normalized;
}

/** A default or a choice of a number or boolean may have been written in quotes. Stored runs pin the result. */
function withTypedValues(schema: Json): Json {
  if (!isObject(schema) || !/^(?:number|integer|boolean)$/.test(toText(schema.type ?? ''))) return schema;
  const unquote = (value: Json) => (typeof value === 'string' ? parseJsonOrText(value) : value);
  return {
    ...schema,
    ...(schema.default !== undefined && { default: unquote(schema.default) }),
    ...(Array.isArray(schema.enum) && { enum: schema.enum.map(unquote) }),
  };
}

/** Some manuals write `inputs` as a flat map from name to type or to schema. */
function toObjectSchema(inputs: JsonObject): JsonObject {
  if (inputs.type === 'object' || SCHEMA_KEYWORDS.some((keyword) => keyword in inputs)) return inputs;
  const required = Array.isArray(inputs.required) ? inputs.required : undefined;
  const entries = entriesOf(inputs).filter(([name]) => !(required && name === 'required'));
  const isInput = ([name, value]: [string, Json]) =>
    toSchema(value) !== undefined ||
    (typeof value === 'string' && /^[\w-]+$/.test(value) && !ANNOTATION.test(name));
  if (!entries.some(([, value]) => toSchema(value)) || !entries.every(isInput)) return inputs;
  // A type that nobody knows, such as `uuid`, allows any value, and `check` warns of it.
  const properties = entries.map(([name, value]) => [name, toSchema(value) ?? { type: value }] as const);
  return { type: 'object', properties: Object.fromEntries(properties), ...(required && { required }) };
}

function toSchema(value: Json): JsonObject | undefined {
  if (isObject(value)) return ['type', 'description', 'enum'].some((key) => key in value) ? value : undefined;
  const type = typeof value === 'string' ? typeNamed(value) : undefined;
  return type && type !== 'null' ? { type } : undefined;
}
