import { entriesIn, objectIn, own, type JsonObject } from '../../support/json.ts';
import type { Api } from './api.ts';
import { describeMedia, type Body } from './body.ts';
import { BYTES } from './files.ts';
import { annotate } from './inputs.ts';
import { kindOf } from './media-types.ts';
import { textsIn } from './values.ts';

/**
 * The further media types of a request that carry what the preferred one cannot, by the name of their
 * argument. Those that only spell the same data otherwise, as XML does beside JSON, are not offered.
 */
export function listOtherBodies(api: Api, preferred: Body): Map<string, Body> {
  const { request } = preferred;
  const others = new Map<string, Body>();
  for (const [type, media] of entriesIn(request.content)) {
    const kind = kindOf(type);
    const isPatch = type.includes('json-patch') && api.schemas.typeOf(preferred.schema) !== 'array';
    const name = isPatch ? 'patch' : kind === 'multipart' || kind === 'bytes' ? kind : undefined;
    if (!name || others.has(name) || (!isPatch && kind === kindOf(preferred.contentType))) continue;
    const shape = api.schemas.typeOf(objectIn(media).schema);
    if (isPatch ? shape !== 'array' : kind === 'bytes' && (shape === 'object' || shape === 'array')) continue;
    const body = describeMedia(api, request, type);
    if (isPatch) others.set(name, { ...body, schema: insteadOfBody(body.schema, 'a JSON Patch.') });
    else if (body.fields.body_encoding && kind === 'bytes') others.set(name, asBytes(body));
    else if (Object.values(body.fields.encoding ?? {}).some(({ file }) => file))
      others.set(name, asUpload(api, body, preferred));
  }
  return others;
}

function asBytes(body: Body): Body {
  const types = Object.keys(objectIn(body.request.content)).filter((type) => kindOf(type) === 'bytes');
  if (types.length === 1 && body.openType === undefined)
    return { ...body, schema: insteadOfBody(BYTES, `${body.contentType} as base64.`) };
  return {
    ...body,
    schema: insteadOfBody(BYTES, `bytes as data:TYPE;base64,DATA, where TYPE is ${types.join(' or ')}.`),
    contentType: body.openType === undefined ? body.contentType : 'application/octet-stream',
    fields: { body_encoding: 'data_url' },
  };
}

/** What `body` shows already is not shown again, since both share one limit on size. */
function asUpload({ schemas }: Api, body: Body, preferred: Body): Body {
  const known = new Set(schemas.propertiesOf(preferred.schema).map(([name]) => name));
  const required = schemas.partsOf(body.schema).flatMap((part) => textsIn(part.required));
  const all = schemas.propertiesOf(body.schema);
  const shown = all.filter(
    ([name]) => !known.has(name) || required.includes(name) || own(body.fields.encoding ?? {}, name)?.file,
  );
  if (shown.length === all.length)
    return { ...body, schema: insteadOfBody(body.schema, 'a form with files.') };
  const schema = { type: 'object', properties: Object.fromEntries(shown), required };
  return { ...body, schema: insteadOfBody(schema, 'a form with files. It also takes the fields of "body".') };
}

function insteadOfBody(schema: JsonObject, what: string): JsonObject {
  return annotate(schema, {}, `In place of "body": ${what}`);
}
