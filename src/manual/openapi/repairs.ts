import { entriesIn, isObject, listIn, objectIn, type Json, type JsonObject } from '../../support/json.ts';
import type { SchemaReader } from './schema-reader.ts';
import { sentences, textIn } from './values.ts';

// Where an OpenAPI schema, read as plain JSON Schema, would not say what its author meant for a request.

/** A `readOnly` property is required of responses only. */
export function excuseReadOnly(schemas: SchemaReader, schema: JsonObject): void {
  const parts = schemas.partsOf(schema);
  const readOnly = parts
    .flatMap((part) => entriesIn(part.properties))
    .filter(([, property]) => schemas.read(property, 'readOnly') === true)
    .map(([name]): Json => name);
  if (readOnly.length === 0) return;
  for (const part of parts) {
    if (Array.isArray(part.required))
      part.required = part.required.filter((name) => !readOnly.includes(name));
  }
}

/** To the letter, a base that allows no other properties forbids all that an `allOf` adds to it. */
export function openExtendedBases(schemas: SchemaReader, schema: JsonObject): void {
  const parts = schemas.partsOf(schema);
  const namesIn = (part: JsonObject) => Object.keys(objectIn(part.properties));
  for (const part of parts.filter(({ additionalProperties }) => additionalProperties === false)) {
    const known = new Set(namesIn(part));
    if (parts.flatMap(namesIn).some((name) => !known.has(name))) delete part.additionalProperties;
  }
}

/** Published schemas have no references, so each branch has to say which value of the discriminator picks it. */
export function labelBranches(schemas: SchemaReader, schema: JsonObject): void {
  const { propertyName, mapping } = objectIn(schema.discriminator);
  if (typeof propertyName !== 'string') return;
  for (const branch of listIn(schema.oneOf ?? schema.anyOf).filter(isObject)) {
    if (typeof branch.$ref !== 'string' || branch.properties !== undefined) continue;
    const tag = schemas.propertiesOf(branch).find(([name]) => name === propertyName)?.[1];
    const listed = listIn(schemas.read(tag, 'enum'));
    const name = lastSegmentOf(branch.$ref);
    const mapped = entriesIn(mapping).filter(([, target]) => lastSegmentOf(target) === name);
    const values = mapped.length > 0 ? mapped.map(([value]) => value) : [name];
    const isFixed = schemas.read(tag, 'const') !== undefined || listed.length === 1;
    if (isFixed || (listed.length > 0 && !values.every((value) => listed.includes(value)))) continue;
    const description = sentences(
      `In this form, "${values.join('" or "')}".`,
      schemas.read(tag, 'description'),
    );
    branch.properties = { [propertyName]: { description } };
  }
}

function lastSegmentOf(reference: Json): string {
  return textIn(reference)?.replace(/.*[/#]/, '') ?? '';
}
