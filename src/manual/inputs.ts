import {
  entriesOf,
  isObject,
  own,
  parseJsonOrText,
  toText,
  type Json,
  type JsonObject,
} from '../support/json.ts';
import { withoutNulls } from './fields.ts';

const JSON_TYPES = /^(?:string|number|integer|boolean|array|object)$/;
const TYPE_ALIASES: Record<string, string> = {
  str: 'string',
  int: 'integer',
  float: 'number',
  bool: 'boolean',
  list: 'array',
  dict: 'object',
};
const SCHEMA_KEYWORDS = ['properties', '$ref', 'oneOf', 'anyOf', 'allOf', 'additionalProperties'];

export function normalizeInputs(written: JsonObject): JsonObject {
  const inputs = toObjectSchema(withoutNulls(written));
  if (!isObject(inputs.properties)) return inputs;
  const properties = entriesOf(inputs.properties).map(
    ([name, schema]) => [name, withTypedValues(schema)] as const,
  );
  return { ...inputs, properties: Object.fromEntries(properties) };
}

/** A default or a choice of a number or boolean may have been written in quotes. */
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
  const properties = entriesOf(inputs)
    .filter(([name]) => !(required && name === 'required'))
    .map(([name, value]) => [name, toSchema(value)] as const);
  if (properties.length === 0 || properties.some(([, schema]) => schema === undefined)) return inputs;
  return { type: 'object', properties: Object.fromEntries(properties), ...(required && { required }) };
}

function toSchema(value: Json): JsonObject | undefined {
  if (isObject(value)) return ['type', 'description', 'enum'].some((key) => key in value) ? value : undefined;
  if (typeof value !== 'string') return undefined;
  const type = own(TYPE_ALIASES, value.toLowerCase()) ?? value.toLowerCase();
  return JSON_TYPES.test(type) ? { type } : undefined;
}
