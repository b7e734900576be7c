import type { CallToolResult, Tool as McpTool } from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import type { Entry } from '../../catalog/entry.ts';
import { checkArguments } from '../../catalog/schema/validate.ts';
import type { Tool } from '../../manual/model.ts';
import { Failure, toFailure } from '../../support/failure.ts';
import type { JsonObject } from '../../support/json.ts';
import type { Bridge } from '../bridge.ts';
import { failureResult } from '../results/present.ts';
import { BUILT_IN_TOOLS } from './built-in.ts';
import { callCatalogTool } from './direct-call.ts';
import type { BuiltInTool, ToolRequest } from './request.ts';

/** The tools that a caller sees, in one page and a stable order. */
export async function listTools(bridge: Bridge, caller: Caller): Promise<McpTool[]> {
  const builtIn = offeredBy(bridge).map((tool) => tool.definition);
  if (bridge.options.expose === 'search') return builtIn;
  await bridge.catalog.ready();
  return [...bridge.catalog.list(caller).map(describeEntry), ...builtIn];
}

export function describeEntry({ name, tool, published, annotations }: Entry): McpTool {
  return {
    name,
    description: tool.description || undefined,
    inputSchema: published.schema as McpTool['inputSchema'],
    outputSchema: tool.outputSchema,
    annotations: Object.keys(annotations).length > 0 ? annotations : undefined,
  };
}

/** Calls any tool and throws `Failure`. */
export async function dispatchTool(
  name: string,
  args: JsonObject,
  request: ToolRequest,
): Promise<CallToolResult> {
  const { bridge, caller } = request;
  if (!bridge.catalog.find(name, caller)) await bridge.catalog.ready();
  const builtIn = name.includes('__')
    ? undefined
    : offeredBy(bridge).find((tool) => tool.definition.name === name);
  return builtIn
    ? builtIn.call(checkBuiltInArguments(builtIn, args), request)
    : callCatalogTool(name, args, request);
}

/** Calls any tool. A failure is a result too, so that the model can read it. */
export function callTool(name: string, args: JsonObject, request: ToolRequest): Promise<CallToolResult> {
  return dispatchTool(name, args, request).catch(failureResult);
}

function offeredBy(bridge: Bridge): BuiltInTool[] {
  return BUILT_IN_TOOLS.filter((tool) => tool.isOffered?.(bridge) ?? true);
}

const asTools = new WeakMap<BuiltInTool, Tool>();

function checkBuiltInArguments(builtIn: BuiltInTool, args: JsonObject): JsonObject {
  const { name, inputSchema } = builtIn.definition;
  const template = { call_template_type: 'built-in' };
  const tool = asTools.get(builtIn) ?? {
    name,
    description: '',
    tags: [],
    inputs: inputSchema as JsonObject,
    template,
  };
  asTools.set(builtIn, tool);
  try {
    const unchecked = (builtIn.uncheckedArguments ?? []).filter((key) => key in args);
    return checkArguments(
      tool,
      args,
      unchecked.map((key) => [key]),
    );
  } catch (error) {
    throw new Failure('invalid_arguments', `${name} failed: ${toFailure(error).message}`, { notSent: true });
  }
}
