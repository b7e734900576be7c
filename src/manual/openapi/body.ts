import { entriesOf, isObject, own, stringifyJson, type Json, type JsonObject } from '../../support/json.ts';
import type { Encoding } from '../templates/http-wire.ts';
import type { RequestTemplate } from '../templates/http.ts';
import type { Api, Operation } from './api.ts';
import { BYTES, isBinary, isEncoded, markAsFile } from './files.ts';
import { annotate } from './inputs.ts';
import { concreteType, kindOf, preferredType } from './media-types.ts';
import { styleOf, type Declared } from './parameters.ts';
import type { Schemas } from './schemas.ts';
import { listIn, objectIn, textIn, textsIn } from './values.ts';

const COMBINATORS = ['allOf', 'anyOf', 'oneOf'];

export interface Body {
  schema: JsonObject;
  required: boolean;
  /** A range such as `image/*`, within which the caller has to name the type. */
  openType?: string;
  contentType: string;
  fields: Partial<Pick<RequestTemplate, 'encoding' | 'body_encoding' | 'default_body'>>;
}

/** The `body` argument of an operation, and how to send it. */
export function readBody(api: Api, operation: Operation, declared: Declared[]): Body | undefined {
  const parameter = declared.find((item) => item.in === 'body')?.fields;
  if (!parameter) {
    const { requestBody } = operation.fields;
    return requestBody === undefined ? undefined : describeBody(api, api.references.resolve(requestBody));
  }
  // Once adopted, equal references mean equal schemas.
  api.schemas.adopt(parameter.schema);
  const consumes = textsIn(operation.fields.consumes ?? api.document.consumes);
  const key = `body ${stringifyJson([parameter, consumes])}`;
  return api.share(key, () => describeBody(api, toRequestBody(api.schemas, parameter, consumes)));
}

function describeBody(api: Api, body: JsonObject): Body | undefined {
  const { schemas } = api;
  const content = objectIn(body.content);
  const declaredType = preferredType(Object.keys(content));
  if (declaredType === undefined) return undefined;
  const media = objectIn(content[declaredType]);
  const written = schemas.adopt(media.schema);
  const owner = { description: body.description, example: media.example, examples: media.examples };
  const kind = kindOf(declaredType);
  const type = schemas.typeOf(written);
  const isStructured = type === 'object' || type === 'array';
  const isBytes =
    kind === 'bytes'
      ? !isStructured && !isEncoded(schemas, written)
      : kind !== 'text' && kind !== 'xml' && isBinary(schemas, written);
  const contentType = concreteType(declaredType, isBytes);
  const result: Body = {
    schema: annotate(written, owner),
    required: body.required === true,
    openType: contentType === undefined ? declaredType : undefined,
    contentType: contentType ?? declaredType,
    fields: {},
  };

  const description = body.description ?? schemas.read(written, 'description');
  if (isBytes) {
    result.schema = annotate(BYTES, { description }, 'The bytes as base64.');
    result.fields.body_encoding = 'base64';
  } else if (kind === 'xml' && type !== 'string') {
    const names = propertiesOf(schemas, written).map(([name]) => name);
    const note = `An XML document as text${names.length > 0 ? `, with ${names.join(', ')}` : ''}.`;
    result.schema = annotate({ type: 'string' }, { description }, note);
  } else if (kind === 'text' || kind === 'xml') {
    if (Object.keys(written).length === 0 || isBinary(schemas, written))
      result.schema = annotate({ type: 'string' }, { ...owner, description });
  } else if (kind !== 'bytes') {
    const encoding = kind === 'json' ? [] : formEncoding(api, written, media, kind === 'multipart');
    if (encoding.length > 0) result.fields.encoding = Object.fromEntries(encoding);
    if (result.required && type === 'object' && acceptsEmptyObject(schemas, written)) {
      result.required = false;
      result.fields.default_body = {};
    }
  }
  return result;
}

/** The type of the form that Swagger's `formData` parameters make up. */
export function formDataType({ document }: Api, { fields }: Operation, hasFiles: boolean): string {
  const kinds = textsIn(fields.consumes ?? document.consumes).map(kindOf);
  return hasFiles || (kinds.includes('multipart') && !kinds.includes('form'))
    ? 'multipart/form-data'
    : 'application/x-www-form-urlencoded';
}

/** Swagger's body parameter is given the shape of OpenAPI 3's `requestBody`. */
function toRequestBody(schemas: Schemas, parameter: JsonObject, consumes: string[]): JsonObject {
  const { schema } = parameter;
  // One schema serves all the types, so it shows which of them are meant.
  const unfitPatch = schemas.typeOf(schema) === 'array' ? 'merge-patch' : 'json-patch';
  const isBytes = isBinary(schemas, schema);
  const fitting = consumes.filter((type) =>
    isBytes ? kindOf(type) === 'bytes' : !type.includes(unfitPatch),
  );
  const types = [fitting, consumes, ['*/*']].find((list) => list.length > 0) ?? [];
  return { ...parameter, content: Object.fromEntries(types.map((type) => [type, { schema }])) };
}

function formEncoding(
  { schemas, document }: Api,
  schema: JsonObject,
  media: JsonObject,
  isMultipart: boolean,
) {
  const isVersion31 = /^3\.[1-9]/.test(textIn(document.openapi) ?? '');
  const written = objectIn(media.encoding);
  const encodings = new Map<string, Encoding>();
  for (const [name, entry] of entriesOf(written)) {
    const style = styleOf(objectIn(entry));
    const content_type = textIn(objectIn(entry).contentType);
    if (Object.keys(style).length > 0) encodings.set(name, { style: 'form', ...style });
    else if (content_type !== undefined) encodings.set(name, { content_type });
  }
  for (const [name, property] of isMultipart ? propertiesOf(schemas, schema) : []) {
    // An optional file is often written as "a file or null".
    const items = schemas
      .partsOf(property, COMBINATORS)
      .map((part) => (isObject(part.items) ? part.items : part));
    const declaredType = textIn(objectIn(own(written, name)).contentType);
    // OpenAPI 3.1 writes raw bytes as a schema with no type.
    const meansBytes = declaredType === undefined ? isVersion31 : kindOf(declaredType) === 'bytes';
    const isUntypedFile = (item: JsonObject) =>
      meansBytes && Object.keys(item).every((key) => key === 'description');
    const file = items.find((item) => isBinary(schemas, item) || isUntypedFile(item));
    if (!file) continue;
    const content_type = declaredType ?? textIn(schemas.read(file, 'contentMediaType'));
    encodings.set(name, { file: true, ...(content_type && { content_type }) });
    markAsFile(file);
  }
  return [...encodings];
}

function propertiesOf(schemas: Schemas, schema: JsonObject): [string, Json][] {
  return schemas.partsOf(schema, COMBINATORS).flatMap((part) => entriesOf(objectIn(part.properties)));
}

function acceptsEmptyObject(schemas: Schemas, schema: JsonObject): boolean {
  return schemas
    .partsOf(schema)
    .every((part) => listIn(part.required).length === 0 && !(part.minProperties || part.oneOf || part.anyOf));
}
