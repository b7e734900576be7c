import { isUrl } from '../../manual/source-spec.ts';
import type { TextTemplate } from '../../manual/templates/text.ts';
import { Failure } from '../../support/failure.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { fetchDocument, sendOrFail } from '../http/client.ts';
import { readBody } from '../http/exchange.ts';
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
  return withDeadline(context, args.timeout(template.timeout), async (timed) => {
    const headers: HeaderMap = since ? { 'if-modified-since': since.toUTCString() } : {};
    const response = await sendOrFail({ ...requestFor(url, template), headers }, timed);
    const bytes = await readBody(response, context);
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
  const seconds = new Arguments().timeout(template.timeout);
  return fetchDocument(requestFor(parseUrl(path), template), context, seconds);
}

function requestFor(url: URL, { allowed_domains: domains }: TextTemplate): HttpRequest {
  const checkHop = (next: URL, hop: number) => {
    if (!domains || domains.some((domain) => isWithin(next, domain))) return;
    const message = `${next.host} is outside "allowed_domains". Use ${domains.join(' or ')}.`;
    throw new Failure('denied', message, { notSent: hop === 0 });
  };
  return { method: 'GET', url, headers: {}, checkHop };
}

function isWithin({ host, hostname }: URL, written: string): boolean {
  const domain = written.toLowerCase();
  return domain.startsWith('*.')
    ? hostname.endsWith(domain.slice(1))
    : domain === hostname || domain === host;
}
