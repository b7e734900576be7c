import type { Json, JsonObject } from '../../support/json.ts';
import type { Schemas } from './schemas.ts';
import { sentences } from './values.ts';

export const BYTES: JsonObject = { type: 'string', contentEncoding: 'base64' };
export const BASE64_FILE = 'The file as base64, or as data:TYPE;name=FILENAME;base64,DATA.';

const markedFiles = new WeakSet<JsonObject>();

/** Whether the schema stands for raw bytes, which JSON arguments can only hold as base64. */
export function isBinary(schemas: Schemas, schema: Json | undefined): boolean {
  if (schemas.partsOf(schema).some((part) => markedFiles.has(part))) return true;
  const labels = [
    schemas.read(schema, 'format'),
    schemas.read(schema, 'contentEncoding'),
    schemas.typeOf(schema),
  ];
  if (labels.includes('binary') || labels.includes('file')) return true;
  return schemas.read(schema, 'contentMediaType') !== undefined && !isEncoded(schemas, schema);
}

/** Whether the API itself wants base64 text, which is then sent as it is. */
export function isEncoded(schemas: Schemas, schema: Json | undefined): boolean {
  const format = schemas.read(schema, 'format');
  const encoding = schemas.read(schema, 'contentEncoding') ?? 'binary';
  return format === 'byte' || format === 'base64' || encoding !== 'binary';
}

/** Makes the schema of a form's file say how to pass it. Its limits were on the bytes, not on their base64. */
export function markAsFile(schema: JsonObject): void {
  if (markedFiles.has(schema)) return;
  markedFiles.add(schema);
  for (const keyword of ['$ref', 'allOf', 'format', 'minLength', 'maxLength', 'pattern', 'example'])
    delete schema[keyword];
  Object.assign(schema, BYTES, { description: sentences(schema.description, BASE64_FILE) });
}
