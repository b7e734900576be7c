import type { HttpTemplate } from '../../manual/templates/http.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { toOutput } from '../output.ts';
import type { Protocol, SourceContext } from '../protocol.ts';
import { fetchDocument, sendOrFail } from './client.ts';
import { readBody, type HttpResponse } from './exchange.ts';
import { buildRequest } from './request.ts';

const CREDENTIAL_HEADER = /(?:authorization|api[-_]?key|token|secret)$/i;
const UNINFORMATIVE_HEADER = /^(?:connection|keep-alive|date|set-cookie|transfer-encoding)$/;

export const protocol: Protocol<HttpTemplate> = {
  call(template, args, context) {
    const request = buildRequest(template, args);
    noteCredentials(template, context);
    const seconds = args.timeout(template.timeout);
    return withDeadline(context, seconds, async (timed) => {
      const response = await sendOrFail(request, timed);
      const bytes = await readBody(response, context);
      const isRedirect = response.status >= 300 && response.headers.location !== undefined;
      if (bytes.length > 0 && !isRedirect) return toOutput(bytes, response.headers['content-type']);
      return { kind: 'text', text: describeHead(response, request.method) };
    });
  },

  discover(template, context) {
    const args = new Arguments();
    const request = buildRequest({ ...template, leftover_arguments: 'query' }, args);
    noteCredentials(template, context);
    return fetchDocument(request, context, args.timeout(template.timeout));
  },
};

/** A key that is written into a header, and not given as a variable, must not be echoed either. */
function noteCredentials({ headers }: HttpTemplate, { secrets }: SourceContext): void {
  for (const name in headers) if (CREDENTIAL_HEADER.test(name)) secrets.addCredential(headers[name] ?? '');
}

/** For a reply whose news is in its status and headers. */
function describeHead({ status, headers }: HttpResponse, method: string): string {
  if (method === 'HEAD' || method === 'OPTIONS') {
    const lines = Object.entries(headers).filter(([name]) => !UNINFORMATIVE_HEADER.test(name));
    return [`HTTP ${status}`, ...lines.map((line) => line.join(': '))].join('\n');
  }
  return `HTTP ${status}, no content.${headers.location ? ` Location: ${headers.location}` : ''}`;
}
