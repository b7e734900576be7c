import type { Auth } from '../../manual/auth.ts';
import type { Secrets } from '../../manual/secrets.ts';
import type { Parameter } from '../../manual/templates/http-wire.ts';
import type { RequestTemplate } from '../../manual/templates/http.ts';
import type { EndpointTemplate } from '../../manual/templates/websocket.ts';
import { refuseArgument } from '../../support/failure.ts';
import { isObject, toText, type Json } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';
import { encodeBody, takeBody, type Payload } from './body.ts';
import { joinPair, toHeaderText, toPairs, toPathText } from './styles.ts';
import { appendQuery, encodePairs, encodeValue, fillUrl, type PathEncoder } from './url.ts';

// These follow from how the body is sent, and any other value would break the connection.
const FRAMING_HEADERS = ['content-length', 'transfer-encoding', 'keep-alive', 'expect'];

/** Names are in lower case. */
export type HeaderMap = Record<string, string>;

/** Where to connect and with what credentials, over HTTP or a protocol that starts as HTTP. */
export interface Endpoint {
  url: URL;
  headers: HeaderMap;
  auth?: Auth[];
  verifyTls?: boolean;
}

export interface HttpRequest extends Endpoint {
  method: string;
  body?: string | Buffer;
  followRedirects?: boolean;
  /** Throws for an address that may not be contacted. The first is hop 0. */
  checkHop?: (url: URL, hop: number) => void;
}

/** Arguments go first to headers, then to the body, then into the URL; what is left goes to the query. */
export function buildRequest(template: RequestTemplate, args: Arguments): HttpRequest {
  const { parameters = [] } = template;
  const headers = buildHeaders(template, args);
  const auth = fillAuth(template.auth, args);
  const contentType = headers['content-type'] ?? template.content_type;
  let payload = takeBody(template, args, contentType) ?? takeForm(parameters, args, contentType);
  const url = buildUrl(template, args, (value, argument) => {
    const parameter = parameters.find(
      (item) => item.in === 'path' && (item.argument ?? item.name) === argument,
    );
    return parameter ? toPathText(value, parameter) : encodeValue(value);
  });
  appendQuery(url, takePairs(parameters, 'query', args));

  if (template.leftover_arguments === 'body' && payload === undefined)
    payload = encodeBody(args.leftover(), contentType, template.encoding);
  else appendLeftover(url, args);
  for (const name of FRAMING_HEADERS) delete headers[name];
  if (payload) headers['content-type'] = payload.contentType;
  const { http_method: method, follow_redirects: followRedirects, verify_ssl: verifyTls } = template;
  return { method, url, headers, body: payload?.body, auth, followRedirects, verifyTls };
}

/** The arguments that the address, headers and auth do not take are left for the call's message. */
export function buildEndpoint(template: EndpointTemplate, args: Arguments): Endpoint {
  const headers = buildHeaders(template, args);
  const auth = fillAuth(template.auth, args);
  return { url: buildUrl(template, args), headers, auth, verifyTls: template.verify_ssl };
}

export function buildHeaders(
  template: Pick<RequestTemplate, 'headers' | 'header_fields' | 'parameters'>,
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
  const { parameters = [] } = template;
  for (const [parameter, value] of takeValues(parameters, 'header', args))
    setHeader(headers, parameter.name, toHeaderText(value, parameter));
  const cookies = takePairs(parameters, 'cookie', args);
  if (cookies.length > 0) headers.cookie = [headers.cookie ?? [], cookies].flat().join('; ');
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

/** The value of an `Authorization` header for a login, whose secrets are masked from now on. */
export function basicAuthorization(username: string, password: string, secrets: Secrets): string {
  const encoded = Buffer.from(`${username}:${password}`).toString('base64');
  secrets.addCredential(encoded);
  // Some APIs take their key as the user name.
  secrets.addCredential(password || username);
  return `Basic ${encoded}`;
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

function buildUrl(template: EndpointTemplate, args: Arguments, encodePath?: PathEncoder): URL {
  const url = fillUrl(template.url, args, encodePath);
  const query = template.query_params && args.fillValue(template.query_params);
  if (isObject(query)) appendQuery(url, encodePairs(query));
  return url;
}

/** Most servers read the last of two values, so an argument that the tool never offered could replace a fixed one. */
function appendLeftover(url: URL, args: Arguments): void {
  const leftover = args.leftover();
  const isFixed = (name: string) => url.searchParams.has(name) && !args.isDeclared(name);
  const fixed = url.search === '' ? undefined : Object.keys(leftover).find(isFixed);
  if (fixed !== undefined) throw refuseArgument(`The tool sets "${fixed}" itself. Leave that argument out.`);
  appendQuery(url, encodePairs(leftover));
}

function takeValues(parameters: Parameter[], place: Parameter['in'], args: Arguments): [Parameter, Json][] {
  return parameters.flatMap((parameter): [Parameter, Json][] => {
    const value = parameter.in === place ? args.take(parameter.argument ?? parameter.name) : undefined;
    return value === undefined || value === null ? [] : [[parameter, value]];
  });
}

function takePairs(parameters: Parameter[], place: Parameter['in'], args: Arguments): string[] {
  return takeValues(parameters, place, args).flatMap(([parameter, value]) =>
    toPairs(parameter.name, value, parameter).map(joinPair),
  );
}

function takeForm(parameters: Parameter[], args: Arguments, contentType: string): Payload | undefined {
  const given = takeValues(parameters, 'form', args);
  if (given.length === 0) return undefined;
  const fields = Object.fromEntries(given.map(([{ name }, value]) => [name, value]));
  return encodeBody(fields, contentType, Object.fromEntries(given.map(([item]) => [item.name, item])));
}
