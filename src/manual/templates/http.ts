import * as z from 'zod';
import { isObject, type JsonObject } from '../../support/json.ts';
import { authSchema } from '../auth.ts';
import { anyJson, flag, jsonObject, lateNumber, listOf, oneOf, text, textList, textMap } from '../fields.ts';
import type { Annotations } from '../model.ts';
import { DOLLAR } from '../variables.ts';
import { wireFields } from './http-wire.ts';
import { defineKind, type DialectContext } from './kind.ts';

const METHODS = ['GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'HEAD', 'OPTIONS', 'TRACE'] as const;

/** The fields of every type that makes an HTTP request. */
export const requestSchema = z.object({
  url: text,
  http_method: oneOf(METHODS).default('GET'),
  content_type: text.default('application/json'),
  headers: textMap.optional(),
  header_fields: textList.optional(),
  query_params: jsonObject.optional(),
  body_field: text.optional(),
  body: anyJson.optional(),
  /** Where arguments go that nothing else has taken. */
  leftover_arguments: oneOf(['query', 'body']).default('query'),
  /** Several are applied together, as some OpenAPI operations require. */
  auth: listOf(authSchema).optional(),
  follow_redirects: flag.default(true),
  verify_ssl: flag.default(true),
  ...wireFields,
});

const schema = requestSchema.extend({ timeout: lateNumber.optional(), auth_tools: authSchema.optional() });

export type RequestTemplate = z.output<typeof requestSchema>;
export type HttpTemplate = z.output<typeof schema>;

export const REQUEST_RULES = {
  aliases: { method: 'http_method' },
  argumentFields: ['headers', 'query_params', 'body', 'timeout'],
  followsRedirects: true,
  address: ({ url }: { url: string }) => url,
};
export const STANDARD_ENDPOINT = 'url headers header_fields auth';
// The last three are our own. The SDKs load a template that has them, and ignore them.
export const STANDARD_REQUEST = `${STANDARD_ENDPOINT} body_field parameters encoding body_encoding`;

export const kind = defineKind({
  ...REQUEST_RULES,
  schema,
  literalFields: ['auth_tools', ...Object.keys(wireFields)],
  alternatives: (template) => template.auth_alternatives?.map((auth) => ({ auth })),
  normalize: normalizeRequest,
  annotations: (template) => annotationsOfMethod(template.http_method),
  standard: {
    fields: `${STANDARD_REQUEST} http_method content_type`,
    rewrite: 'request',
    methods: ['GET', 'POST', 'PUT', 'DELETE', 'PATCH'],
    bodyField: 'body',
    inTypeScriptSdk: true,
  },
  describe: (template) => `${template.http_method} ${template.url.replaceAll(DOLLAR, '$')}`,
});

/**
 * The SDKs send leftover arguments in the query even for POST, but many published tools have flat inputs
 * and expect a JSON body. A tool that says nothing about a body gets the second reading.
 */
export function normalizeRequest(raw: JsonObject, context: DialectContext): JsonObject {
  const fields = withoutUntrustedFields(raw, context, ['verify_ssl']);
  const namesBody = raw.body_field !== undefined || raw.body !== undefined || context.inputNames.has('body');
  const takesBody = typeof raw.http_method === 'string' && /^\s*(POST|PUT|PATCH)\s*$/i.test(raw.http_method);
  fields.leftover_arguments ??= takesBody && !namesBody ? 'body' : 'query';
  if (
    isObject(raw.body) &&
    Object.values(raw.body).some((value) => typeof value === 'string' && value.startsWith('@${'))
  )
    context.warn(
      'A value like "@${path}" is sent as text: no argument names a file to upload. Take the base64 of the file, with "file": true in "encoding".',
      'body',
    );
  if (raw.body === undefined) fields.body_field ??= 'body';
  return fields;
}

/** A remote manual may not loosen a check for itself. */
export function withoutUntrustedFields(
  raw: JsonObject,
  context: DialectContext,
  names: string[],
): JsonObject {
  const fields = { ...raw };
  for (const name of context.remote ? names : []) {
    if (fields[name] === undefined) continue;
    context.warn(`The field "${name}" has no effect in a remote manual. Use a local copy to allow it.`, name);
    delete fields[name];
  }
  return fields;
}

export function annotationsOfMethod(method: RequestTemplate['http_method']): Annotations {
  if (method === 'DELETE') return { readOnlyHint: false, destructiveHint: true };
  if (method === 'POST' || method === 'PUT' || method === 'PATCH')
    return { readOnlyHint: false, destructiveHint: false };
  return { readOnlyHint: true };
}
