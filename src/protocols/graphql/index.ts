import { operationOf, type GraphqlTemplate } from '../../manual/templates/graphql.ts';
import { toFailure } from '../../support/failure.ts';
import { stringifyJson } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { buildEndpoint } from '../http/request.ts';
import type { Protocol } from '../protocol.ts';
import { collectStream } from '../stream/items.ts';
import { buildOperation } from './document.ts';
import { execute, isSocketUrl, subscribe, type Service } from './transport.ts';

export const protocol: Protocol<GraphqlTemplate> = {
  call(template, args, context) {
    const seconds = args.timeout(template.timeout);
    const wanted = args.number(template.max_events, 'max_events');
    const service = serviceOf(template, args);
    const request = buildOperation(template, args, context);
    if (operationOf(template).type !== 'subscription') {
      return withDeadline(context, seconds, async (timed) => ({
        kind: 'text',
        text: stringifyJson(await execute(service, request, timed)),
      }));
    }
    return collectStream(context, { seconds, wanted }, async (items, timed) => {
      for await (const data of subscribe(service, request, timed)) {
        items.add(data);
        if (items.isComplete) return;
      }
    });
  },

  async discover(template, context) {
    const { introspect } = await import('./introspect.ts');
    const args = new Arguments();
    const seconds = args.timeout(template.timeout);
    const service = serviceOf(template, args);
    try {
      return {
        tools: await withDeadline(context, seconds, (timed) => introspect(service, template, timed)),
      };
    } catch (error) {
      // The Go SDK's configs name one subscription on a socket that serves nothing else.
      const { code, message } = toFailure(error);
      const name = template.operation_name;
      if (!name || !isSocketUrl(service.url) || !['upstream_error', 'invalid_document'].includes(code))
        throw error;
      context.warn(`Introspection failed, so "${name}" is offered without its types. ${message}`);
      const description = `The GraphQL ${template.operation_type} ${name}.`;
      return { tools: [{ name, description, tags: ['graphql'], inputs: {}, fields: {} }] };
    }
  },
};

function serviceOf(template: GraphqlTemplate, args: Arguments): Service {
  return { ...buildEndpoint(template, args), connectionParams: template.connection_params };
}
