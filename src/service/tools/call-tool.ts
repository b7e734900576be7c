import type { JsonObject } from '../../support/json.ts';
import { callCatalogTool } from '../direct-call.ts';
import type { BuiltInTool } from './built-in.ts';

export const TOOL_NAME = { type: 'string', description: 'As search_tools gives it, or as manual.tool.' };

export const callToolTool: BuiltInTool = {
  definition: {
    name: 'call_tool',
    description: 'Calls a tool that search_tools found, and returns its result.',
    inputSchema: {
      type: 'object',
      properties: {
        tool_name: TOOL_NAME,
        arguments: { type: 'object', description: "As the tool's input schema describes them." },
      },
      required: ['tool_name'],
      // Arguments put beside `tool_name` would otherwise be lost without a word.
      additionalProperties: false,
    },
  },
  call: (args, request) =>
    callCatalogTool(args.tool_name as string, (args.arguments ?? {}) as JsonObject, request),
};
