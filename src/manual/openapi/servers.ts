import { listIn, objectIn, own } from '../../support/json.ts';
import { escapeVariables } from '../variables.ts';
import type { Api, Operation } from './api.ts';
import { textIn, textsIn } from './values.ts';

const ABSOLUTE = /^[a-z][a-z\d+.-]*:\/\//i;

export interface Server {
  /** For templates, with no slash at the end. It is only a path when nothing names a host. */
  template: string;
  url: string;
}

/** The operator's `base_url`, else the server of the operation, its path or the document. */
export function findServer(api: Api, operation: Operation): Server {
  const declared = api.isSwagger ? swaggerServer(api, operation) : openApiServer(api, operation);
  return api.share(`server ${declared}`, () => locateServer(api, declared));
}

function locateServer(api: Api, declared: string): Server {
  const isRelative = !ABSOLUTE.test(declared) && !declared.startsWith('//');
  const path = isRelative ? trimSlash(`/${declared.replace(/^\.?(?:\/|$)/, '')}`) : '';
  if (api.baseUrl) {
    const [written, value] = [trimSlash(api.baseUrl.written), trimSlash(api.baseUrl.value)];
    // A bare host supplies just what a relative server lacks.
    const kept = /^[^/]*\/\/[^/]*$/.test(value) ? path : '';
    return { template: written + literalUrl(kept), url: value + kept };
  }
  let url = isRelative ? path : declared.replace(/^\/\//, 'https://');
  if (isFetched(api) && !ABSOLUTE.test(declared) && URL.canParse(declared, api.part.url))
    url = new URL(declared, api.part.url).href;
  return { template: literalUrl(trimSlash(url)), url: trimSlash(url) };
}

/** A URL in the document that may be relative to the server, as that of a token is. */
export function resolveOnServer(url: string, server: Server): string {
  const base = `${server.url}/`;
  return literalUrl(!ABSOLUTE.test(url) && URL.canParse(url, base) ? new URL(url, base).href : url);
}

/** Text of the document for a URL template, in which nothing then reads as a variable or a placeholder. */
export function literalUrl(text: string): string {
  return escapeVariables(text.replace(/[{}]/g, encodeURIComponent).replaceAll('UTCP_ARG_', 'UTCP%5FARG_'));
}

function openApiServer({ document }: Api, { fields, pathItem }: Operation): string {
  const servers = [fields, pathItem, document]
    .map((level) => listIn(level.servers))
    .find((list) => list.length);
  const first = objectIn(servers?.[0]);
  // Plain HTTP is refused, and many documents list it before the same server with TLS.
  const secure = textIn(first.url)?.replace(/^http:/, 'https:');
  const server = servers?.map(objectIn).find(({ url }) => url === secure) ?? first;
  return (textIn(server.url)?.trim() ?? '/').replace(/\{([^{}]+)\}/g, (match, name: string) => {
    const variable = objectIn(own(objectIn(server.variables), name));
    return variable.default === '' ? '' : (textIn(variable.default) ?? textsIn(variable.enum)[0] ?? match);
  });
}

function swaggerServer(api: Api, { fields }: Operation): string {
  const host = textIn(api.document.host);
  const path = `/${textIn(api.document.basePath)?.replace(/^\//, '') ?? ''}`;
  if (host === undefined) return path;
  if (ABSOLUTE.test(host)) return trimSlash(host) + path;
  const schemes = textsIn(fields.schemes ?? api.document.schemes);
  // With no scheme named, it is that of the document's own URL.
  const scheme = ['https', 'http'].find((candidate) => schemes.includes(candidate));
  return `${scheme ? `${scheme}:` : ''}//${trimSlash(host)}${path}`;
}

function isFetched({ part }: Api): boolean {
  return /^https?:/.test(part.url);
}

function trimSlash(url: string): string {
  return url.replace(/(?<!\/)\/+$/, '');
}
