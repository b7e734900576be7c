import type { EndpointTemplate } from '../../manual/templates/websocket.ts';
import { isObject } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';
import { buildHeaders, fillAuth, type HttpRequest } from '../http/request.ts';
import { appendQuery, encodePairs, fillUrl } from '../http/url.ts';

export type Endpoint = Pick<HttpRequest, 'url' | 'headers' | 'auth' | 'verifyTls'>;

/** The address, headers and auth of a call. The arguments that they do not take are left for its message. */
export function buildEndpoint(template: EndpointTemplate, args: Arguments): Endpoint {
  const headers = buildHeaders(template, args);
  const auth = fillAuth(template.auth, args);
  const url = fillUrl(template.url, args);
  const query = template.query_params && args.fillValue(template.query_params);
  if (isObject(query)) appendQuery(url, encodePairs(query));
  return { url, headers, auth, verifyTls: template.verify_ssl };
}
