import { entriesOf, isObject, own, type Json, type JsonObject } from '../support/json.ts';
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

/** Some manuals write `inputs` as a flat map from name to type or to schema. */
export function normalizeInputs(written: JsonObject): JsonObject {
  const inputs = withoutNulls(written);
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
