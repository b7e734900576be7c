import type { HttpTemplate } from '../../manual/templates/http.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { toOutput } from '../output.ts';
import { defineProtocol } from '../protocol.ts';
import { expectSuccess, fetchDocument, send } from './client.ts';
import { readBody } from './exchange.ts';
import { buildRequest } from './request.ts';

export const protocol = defineProtocol<HttpTemplate>({
  call(template, args, context) {
    const seconds = args.number(template.timeout, 'timeout') ?? context.limits.http_seconds;
    const request = buildRequest(template, args);
    return withDeadline(context, seconds, async (signal) => {
      const response = await send(request, { ...context, signal });
      await expectSuccess(response, context);
      const bytes = await readBody(response, context.limits);
      if (bytes.length > 0) return toOutput(bytes, response.headers['content-type']);
      const { location } = response.headers;
      return {
        kind: 'text',
        text: `HTTP ${response.status}, no content.${location ? ` Location: ${location}` : ''}`,
      };
    });
  },

  discover(template, context) {
    const args = new Arguments();
    const request = buildRequest({ ...template, leftover_arguments: 'query' }, args);
    return fetchDocument(request, context, args.number(template.timeout, 'timeout'));
  },
});
