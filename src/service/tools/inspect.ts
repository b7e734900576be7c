import { resolveTool } from '../../catalog/call.ts';
import type { Entry } from '../../catalog/entry.ts';
import type { JsonObject } from '../../support/json.ts';
import { jsonOutcome } from '../outcome.ts';
import type { ServiceRequest } from '../request.ts';
import type { BuiltInTool } from './built-in.ts';
import { TOOL_NAME } from './call-tool.ts';
import { problemsFor } from './search-tools.ts';

// These three have the names, arguments and result fields of the official UTCP bridge.

export const listToolsTool = defineInspection(
  {
    name: 'list_tools',
    description: 'Lists the names of all tools.',
    inputSchema: { type: 'object', properties: {} },
  },
  (_args, request) => ({
    problems: problemsFor(request),
    tools: request.service.catalog.list(request.caller).map(({ name }) => name),
  }),
);

export const toolInfoTool = defineToolInspection(
  'tool_info',
  "Gives a tool's whole description and input schema.",
  ({ name, fullName, tool, published, outputSchema, annotations }) => ({
    tool: {
      name,
      utcp_name: fullName,
      description: tool.description,
      tags: tool.tags,
      inputs: published.schema,
      outputs: outputSchema,
      annotations,
      // The rest of a template is the operator's business, and may hold credentials.
      tool_call_template: { call_template_type: tool.template.call_template_type },
    },
  }),
);

export const requiredKeysTool = defineToolInspection(
  'get_required_keys_for_tool',
  'Names the variables that a tool needs, and those of them that are not set.',
  ({ name, expansion: { references }, context: { variables } }) => {
    const keysOf = (list: string[]) => [...new Set(list.map((reference) => variables.keyOf(reference)))];
    return {
      tool_name: name,
      required_variables: keysOf(references),
      missing_variables: keysOf(references.filter((reference) => variables.get(reference) === undefined)),
    };
  },
);

function defineInspection(
  definition: BuiltInTool['definition'],
  inspect: (args: JsonObject, request: ServiceRequest) => JsonObject,
): BuiltInTool {
  return {
    definition: { ...definition, annotations: { readOnlyHint: true, openWorldHint: false } },
    isOffered: ({ options }) => options.expose === 'search',
    flag: '--expose search',
    call: async (args, request) => jsonOutcome(inspect(args, request)),
  };
}

function defineToolInspection(
  name: string,
  description: string,
  inspect: (entry: Entry) => JsonObject,
): BuiltInTool {
  return defineInspection(
    {
      name,
      description,
      inputSchema: { type: 'object', properties: { tool_name: TOOL_NAME }, required: ['tool_name'] },
    },
    (args, { service, caller }) => ({
      success: true,
      ...inspect(resolveTool(service.catalog, args.tool_name as string, caller)),
    }),
  );
}
