import type { Caller } from '../../catalog/caller.ts';
import type { Service } from '../../service/service.ts';
import { offeredBy } from '../../service/tools/index.ts';
import { PRODUCT } from '../../support/version.ts';
import { TOOLS_PATH } from '../web/reply.ts';

// The client fills it in from its own variables, under the name that it gives this manual.
const AUTH = {
  auth_type: 'api_key',
  api_key: 'Bearer ${API_KEY}',
  var_name: 'Authorization',
  location: 'header',
};

/** A UTCP manual of the caller's tools, each of which calls this server. No upstream's template is in it. */
export async function describeServer(service: Service, caller: Caller, origin: string, needsKey: boolean) {
  await service.catalog.ready();
  const describe = (
    name: string,
    description: string | undefined,
    schema: { required?: unknown },
    tags: string[] = [],
  ) => ({
    name,
    description: description ?? '',
    tags,
    // UTCP sends one argument as the body and the others in the query, where they would lose their types.
    inputs: {
      type: 'object',
      properties: { body: schema },
      required: Array.isArray(schema.required) && schema.required.length > 0 ? ['body'] : [],
    },
    outputs: {},
    tool_call_template: {
      call_template_type: 'http',
      http_method: 'POST',
      url: origin + TOOLS_PATH + name,
      content_type: 'application/json',
      body_field: 'body',
      auth: needsKey ? AUTH : undefined,
    },
  });
  const tools = [
    ...service.catalog
      .list(caller)
      .map(({ name, tool, published }) => describe(name, tool.description, published.schema, tool.tags)),
    ...offeredBy(service).map(({ definition: { name, description, inputSchema } }) =>
      describe(name, description, inputSchema),
    ),
  ];
  return { utcp_version: '1.1.0', manual_version: PRODUCT.version, tools };
}
