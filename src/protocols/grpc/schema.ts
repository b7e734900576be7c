import protobuf, { type Field, type Type } from 'protobufjs';
import { own, type JsonObject } from '../../support/json.ts';

const LONG = {
  type: ['integer', 'string'],
  description: 'A 64-bit integer. Beyond 2^53, give it as a string.',
};
const BYTES = { type: 'string', description: 'Bytes in base64.' };

/** The types that the proto3 JSON mapping does not write as an object of their fields. */
export const WELL_KNOWN_SCHEMAS: Readonly<Record<string, JsonObject>> = Object.fromEntries(
  Object.entries({
    Timestamp: { type: 'string', format: 'date-time' },
    Duration: { type: 'string', description: 'Seconds, such as "1.5s".' },
    FieldMask: { type: 'string', description: 'Field paths in camelCase, joined by commas.' },
    Any: { type: 'object', description: 'A message, with its type URL in "@type".' },
    Struct: { type: 'object' },
    ListValue: { type: 'array' },
    Value: {},
    BoolValue: { type: 'boolean' },
    StringValue: { type: 'string' },
    BytesValue: BYTES,
    DoubleValue: { type: 'number' },
    FloatValue: { type: 'number' },
    Int32Value: { type: 'integer' },
    UInt32Value: { type: 'integer', minimum: 0 },
    Int64Value: LONG,
    UInt64Value: LONG,
  }).map(([name, schema]) => [`.google.protobuf.${name}`, schema]),
);

/** The JSON Schema of a request. Messages within it go to `$defs`, since they may hold themselves. */
export function describeInputs(request: Type): JsonObject {
  const wellKnown = own(WELL_KNOWN_SCHEMAS, request.fullName);
  if (wellKnown) return { type: 'object', properties: { value: wellKnown }, required: ['value'] };
  const used = new Set<Type>();
  const inputs = describeMessage(request, used);
  const definitions: [string, JsonObject][] = [];
  for (const type of used) definitions.push([type.fullName.slice(1), describeMessage(type, used)]);
  return definitions.length > 0 ? { ...inputs, $defs: Object.fromEntries(definitions) } : inputs;
}

function describeMessage(type: Type, used: Set<Type>): JsonObject {
  const fields = type.fieldsArray.filter((field) => !field.resolve().declaringField);
  const required = fields.filter((field) => field.required).map(nameOf);
  return {
    type: 'object',
    properties: Object.fromEntries(fields.map((field) => [nameOf(field), describeField(field, used)])),
    ...(required.length > 0 && { required }),
  };
}

function describeField(field: Field, used: Set<Type>): JsonObject {
  let schema = describeValue(field, used);
  if (field.map) schema = { type: 'object', additionalProperties: schema };
  else if (field.repeated) schema = { type: 'array', items: schema };
  const choices = field.partOf?.fieldsArray.map(nameOf) ?? [];
  const description = [
    field.comment,
    schema.description as string | undefined,
    choices.length > 1 && `Give only one of ${choices.join(', ')}.`,
  ]
    .filter(Boolean)
    .join(' ');
  return description ? { ...schema, description } : schema;
}

function describeValue({ type, resolvedType }: Field, used: Set<Type>): JsonObject {
  if (resolvedType instanceof protobuf.Type) {
    const wellKnown = own(WELL_KNOWN_SCHEMAS, resolvedType.fullName);
    if (wellKnown) return wellKnown;
    used.add(resolvedType);
    return { $ref: `#/$defs/${resolvedType.fullName.slice(1)}` };
  }
  if (resolvedType) return { type: 'string', enum: Object.keys(resolvedType.values) };
  if (type === 'string') return { type };
  if (type === 'bytes') return BYTES;
  if (type === 'bool') return { type: 'boolean' };
  if (type === 'float' || type === 'double') return { type: 'number' };
  if (type.endsWith('64')) return LONG;
  return /^(?:uint|fixed)/.test(type) ? { type: 'integer', minimum: 0 } : { type: 'integer' };
}

function nameOf(field: Field): string {
  return field.resolve().jsonName ?? field.name;
}
