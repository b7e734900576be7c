import { isUrl } from '../../manual/source-spec.ts';
import type { TextTemplate } from '../../manual/templates/text.ts';
import { Failure } from '../../support/failure.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { fetchDocument, sendOrFail, tooManyRedirects } from '../http/client.ts';
import { MAX_REDIRECTS, readBody, type HttpResponse } from '../http/exchange.ts';
import type { HeaderMap, HttpRequest } from '../http/request.ts';
import { fillUrl, parseUrl } from '../http/url.ts';
import type { Discovery, SourceContext } from '../protocol.ts';

export interface Content {
  bytes: Buffer;
  contentType?: string;
}

/** Gives nothing if the server says that the file has not changed `since`. */
export function fetchContent(
  path: string,
  template: TextTemplate,
  args: Arguments,
  context: SourceContext,
  since?: Date,
): Promise<Content | undefined> {
  // Only a template with `allowed_domains` gets here with an argument as the whole address.
  const url = isUrl(path) ? fillUrl(path, args) : parseUrl(args.fillText(path) ?? '');
  const seconds = args.number(template.timeout, 'timeout') ?? context.limits.http_seconds;
  return withDeadline(context, seconds, async (signal) => {
    const headers: HeaderMap = since ? { 'if-modified-since': since.toUTCString() } : {};
    const response = await get({ method: 'GET', url, headers }, template, { ...context, signal });
    const bytes = await readBody(response, context.limits);
    return since && response.status === 304
      ? undefined
      : { bytes, contentType: response.headers['content-type'] };
  });
}

export function fetchManual(
  path: string,
  template: TextTemplate,
  context: SourceContext,
): Promise<Discovery> {
  const seconds = new Arguments().number(template.timeout, 'timeout');
  const request = { method: 'GET', url: parseUrl(path), headers: {} };
  return fetchDocument(request, context, seconds, (first, within) => get(first, template, within));
}

/** With `allowed_domains`, redirects are followed here, so that each host is checked before it is contacted. */
async function get(
  first: HttpRequest,
  { allowed_domains: domains }: TextTemplate,
  context: SourceContext,
): Promise<HttpResponse> {
  for (let url = first.url, hop = 0; hop <= MAX_REDIRECTS; hop++) {
    if (domains && !domains.some((domain) => isWithin(url, domain)))
      throw new Failure('denied', `${url.host} is outside "allowed_domains". Use ${domains.join(' or ')}.`, {
        notSent: hop === 0,
      });
    const response = await sendOrFail({ ...first, url, followRedirects: !domains }, context);
    if (response.status < 300 || response.headers.location === undefined) return response;
    response.body.destroy();
    url = parseUrl(response.headers.location, url);
  }
  throw tooManyRedirects(first.url);
}

function isWithin({ host, hostname }: URL, written: string): boolean {
  const domain = written.toLowerCase();
  return domain.startsWith('*.')
    ? hostname.endsWith(domain.slice(1))
    : domain === hostname || domain === host;
}
