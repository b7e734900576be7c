import {
  entriesOf,
  isObject,
  listIn,
  objectIn,
  own,
  stringifyJson,
  type Json,
  type JsonObject,
} from '../../support/json.ts';
import type { RequestTemplate } from '../templates/http.ts';
import { OTHER_FIELDS, type Encoding } from '../templates/http-wire.ts';
import type { Api, Operation } from './api.ts';
import { BYTES, isBinary, isEncoded, markAsFile } from './files.ts';
import { annotate } from './inputs.ts';
import { concreteType, isBinaryType, kindOf, preferredType } from './media-types.ts';
import { styleOf, type Declared } from './parameters.ts';
import { COMBINATORS } from './schema-reader.ts';
import type { Schemas } from './schemas.ts';
import { textIn, textsIn } from './values.ts';

const TEXT = { type: 'string' };

export interface Body {
  schema: JsonObject;
  required: boolean;
  /** A range such as `image/*`, within which the caller has to name the type. */
  openType?: string;
  contentType: string;
  /** The `requestBody` that it is one media type of. */
  request: JsonObject;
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

function describeBody(api: Api, request: JsonObject): Body | undefined {
  const types = Object.keys(objectIn(request.content));
  const declaredType = preferredType(types);
  if (declaredType === undefined) return undefined;
  const body = describeMedia(api, request, declaredType);
  const byteTypes = body.fields.body_encoding ? types.filter((type) => kindOf(type) === 'bytes') : [];
  if (byteTypes.length > 1 && body.openType === undefined && kindOf(declaredType) === 'bytes') {
    body.fields.body_encoding = 'data_url';
    const note = `For a type other than ${declaredType}, write data:TYPE;base64,DATA. It takes ${byteTypes.join(', ')}.`;
    body.schema = annotate(body.schema, {}, note);
  }
  return body;
}

export function describeMedia(api: Api, body: JsonObject, declaredType: string): Body {
  const { schemas } = api;
  const media = objectIn(objectIn(body.content)[declaredType]);
  const written = schemas.adopt(media.schema);
  const owner = { description: body.description, example: media.example, examples: media.examples };
  const kind = kindOf(declaredType);
  const type = schemas.typeOf(written);
  const isStructured = type === 'object' || type === 'array';
  const isBytes =
    kind === 'bytes'
      ? (!isStructured || isBinaryType(declaredType)) && !isEncoded(schemas, written)
      : kind !== 'text' && kind !== 'xml' && isBinary(schemas, written);
  const contentType = concreteType(declaredType, isBytes);
  const result: Body = {
    schema: annotate(schemas.asArgument(written), owner),
    required: body.required === true,
    openType: contentType === undefined ? declaredType : undefined,
    contentType: contentType ?? declaredType,
    request: body,
    fields: {},
  };

  const description = body.description ?? schemas.read(written, 'description');
  if (isBytes) {
    result.schema = annotate(BYTES, { description }, 'The bytes as base64.');
    result.fields.body_encoding = 'base64';
  } else if (kind === 'xml' && type !== 'string') {
    const names = schemas.propertiesOf(written).map(([name]) => name);
    const note = `An XML document as text${names.length > 0 ? `, with ${names.join(', ')}` : ''}.`;
    result.schema = annotate(TEXT, { description }, note);
  } else if (kind === 'text' || kind === 'xml') {
    if (Object.keys(written).length === 0 || isBinary(schemas, written))
      result.schema = annotate(TEXT, { ...owner, description });
    else if (isStructured) result.schema = describeDataAsText(written, declaredType, description);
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

/** The schema is that of the parsed text. Only where JSON is a way to write it can the data be given instead. */
function describeDataAsText(schema: JsonObject, type: string, description: Json | undefined): JsonObject {
  const forms = /json|yaml|^text\/plain/.test(type) ? { anyOf: [schema, TEXT] } : TEXT;
  return annotate(forms, { description }, `Text is sent as it is, as ${type}.`);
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

function formEncoding(api: Api, schema: JsonObject, media: JsonObject, isMultipart: boolean) {
  const { schemas } = api;
  const isVersion31 = /^3\.[1-9]/.test(textIn(api.document.openapi) ?? '');
  const written = objectIn(media.encoding);
  const encodings = new Map<string, Encoding>();
  for (const [name, entry] of entriesOf(written)) {
    const style = styleOf(objectIn(entry));
    const content_type = textIn(objectIn(entry).contentType);
    if (Object.keys(style).length > 0) encodings.set(name, { style: 'form', ...style });
    else if (content_type !== undefined) encodings.set(name, { content_type });
  }
  const others = schemas.read(schema, 'additionalProperties');
  const properties = isMultipart ? schemas.propertiesOf(schema) : [];
  if (isMultipart && isBinary(schemas, others)) {
    for (const [name] of properties) if (!encodings.has(name)) encodings.set(name, {});
    properties.push([OTHER_FIELDS, others ?? {}]);
  }
  for (const [name, property] of properties) {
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

function acceptsEmptyObject(schemas: Schemas, schema: JsonObject): boolean {
  return schemas
    .partsOf(schema)
    .every((part) => listIn(part.required).length === 0 && !(part.minProperties || part.oneOf || part.anyOf));
}
