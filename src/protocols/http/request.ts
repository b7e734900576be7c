import type { Auth } from '../../manual/auth.ts';
import type { RequestTemplate } from '../../manual/templates/http.ts';
import { isObject, stringifyJson, toText, type Json } from '../../support/json.ts';
import { refuseArgument, type Arguments } from '../arguments.ts';
import { mediaTypeOf } from '../output.ts';
import { appendQuery, encodePairs, encodeValue, fillUrl } from './url.ts';

/** Names are in lower case. */
export type HeaderMap = Record<string, string>;

export interface HttpRequest {
  method: string;
  url: URL;
  headers: HeaderMap;
  body?: string | Buffer;
  auth?: Auth[];
  followRedirects?: boolean;
  verifyTls?: boolean;
}

const FORM = 'application/x-www-form-urlencoded';

/** Arguments go first to headers, then to the body, then into the URL; what is left goes to the query. */
export function buildRequest(template: RequestTemplate, args: Arguments): HttpRequest {
  const headers = buildHeaders(template, args);
  const auth = fillAuth(template.auth, args);
  const contentType = headers['content-type'] ?? template.content_type;
  let body = takeBody(template, args, contentType);
  const url = fillUrl(template.url, args);
  const query = template.query_params && args.fillValue(template.query_params);
  if (isObject(query)) appendQuery(url, encodePairs(query));

  if (template.leftover_arguments === 'body' && body === undefined)
    body = encodeBody(args.leftover(), contentType);
  else appendQuery(url, encodePairs(args.leftover()));
  if (body !== undefined) headers['content-type'] = contentType;
  const { http_method: method, follow_redirects: followRedirects, verify_ssl: verifyTls } = template;
  return { method, url, headers, body, auth, followRedirects, verifyTls };
}

export function buildHeaders(
  template: Pick<RequestTemplate, 'headers' | 'header_fields'>,
  args: Arguments,
): HeaderMap {
  const headers: HeaderMap = {};
  for (const [name, text] of Object.entries(template.headers ?? {})) {
    const value = args.fillText(text, name.toLowerCase() === 'cookie' ? encodeValue : toText);
    if (value !== undefined) setHeader(headers, name, value);
  }
  for (const name of template.header_fields ?? []) {
    const value = args.take(name);
    if (value !== undefined && value !== null) setHeader(headers, name, toText(value));
  }
  return headers;
}

export function setHeader(headers: HeaderMap, name: string, value: string): void {
  if (/^[\t -~]*$/.test(value)) {
    headers[name.toLowerCase()] = value;
    return;
  }
  if (/[^\t -~\u0080-\uffff]/.test(value)) {
    throw refuseArgument(
      `The value of the header "${name}" holds a line break or control character. Remove it.`,
    );
  }
  // Headers are written one byte a character, so this puts UTF-8 on the wire.
  headers[name.toLowerCase()] = Buffer.from(value).toString('latin1');
}

/** The draft lets a tool take its credential as an argument. */
export function fillAuth(auths: Auth[] | undefined, args: Arguments): Auth[] | undefined {
  const fill = (text: string) => args.fillText(text) ?? '';
  return auths?.map((auth) => {
    if (auth.auth_type === 'api_key') return { ...auth, api_key: fill(auth.api_key) };
    if (auth.auth_type === 'basic')
      return { ...auth, username: fill(auth.username), password: fill(auth.password) };
    return auth;
  });
}

export function isJsonType(contentType: string): boolean {
  return /[/+]json$/.test(mediaTypeOf(contentType));
}

function takeBody(template: RequestTemplate, args: Arguments, contentType: string): string | undefined {
  const { body, body_field } = template;
  if (typeof body === 'string' && isJsonType(contentType) && /^\s*[[{]/.test(body))
    return fillJsonText(body, args);
  if (typeof body === 'string' && mediaTypeOf(contentType) === FORM) return args.fillText(body, encodeValue);
  const value = body === undefined ? body_field && args.take(body_field) : args.fillValue(body);
  return value === undefined || body_field === '' ? undefined : encodeBody(value, contentType);
}

/** Fills JSON that is written as text: inside a string a value is escaped, and elsewhere it is JSON. */
export function fillJsonText(text: string, args: Arguments): string {
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|UTCP_ARG_.+?_UTCP_END/gs, (token) => {
    if (!token.startsWith('"')) return stringifyJson(args.fillValue(token) ?? null);
    return args.fillText(token, (value) => JSON.stringify(toText(value)).slice(1, -1)) ?? '""';
  });
}

function encodeBody(value: Json, contentType: string): string {
  if (isJsonType(contentType)) return stringifyJson(value);
  if (isObject(value) && mediaTypeOf(contentType) === FORM)
    return encodePairs(value).join('&').replaceAll('%20', '+');
  return toText(value);
}
