import type { CallToolResult, Tool as McpTool } from '@modelcontextprotocol/server';
import { observeCall } from '../../catalog/activity.ts';
import type { Caller } from '../../catalog/caller.ts';
import type { Entry } from '../../catalog/entry.ts';
import { checkArguments } from '../../schema/validate.ts';
import { Failure, toFailure } from '../../support/failure.ts';
import type { JsonObject } from '../../support/json.ts';
import { log } from '../../support/log.ts';
import { releaseOptimizer } from '../../support/optimizer.ts';
import type { Bridge } from '../bridge.ts';
import { failureResult } from '../results/present.ts';
import { BUILT_IN_TOOLS } from './built-in.ts';
import { callCatalogTool } from './direct-call.ts';
import type { BuiltInTool, ToolRequest } from './request.ts';

const MOST_TOOLS_WITHOUT_ADVICE = 80;
const advised = new WeakSet<Bridge>();

/** The tools that a caller sees, in one page and a stable order. */
export async function listTools(bridge: Bridge, caller: Caller): Promise<McpTool[]> {
  const builtIn = offeredBy(bridge).map((tool) => tool.definition);
  if (bridge.options.expose === 'search') return builtIn;
  await bridge.catalog.ready();
  const tools = [...bridge.catalog.list(caller).map(describeEntry), ...builtIn];
  if (tools.length > MOST_TOOLS_WITHOUT_ADVICE && !advised.has(bridge)) {
    advised.add(bridge);
    log(
      'info',
      `${tools.length} tools are listed, more than some clients take. With --expose search, the model finds them by searching.`,
    );
  }
  return tools;
}

export function describeEntry({ name, tool, listedSchema, outputSchema, annotations }: Entry): McpTool {
  return {
    name,
    description: tool.description || undefined,
    inputSchema: listedSchema as McpTool['inputSchema'],
    outputSchema,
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
  releaseOptimizer();
  if (!bridge.catalog.find(name, caller)) await bridge.catalog.ready();
  const builtIn = BUILT_IN_TOOLS.find((tool) => tool.definition.name === name);
  if (!builtIn) return callCatalogTool(name, args, request);
  if (builtIn.isOffered?.(bridge) === false)
    throw new Failure(
      'unknown_tool',
      `There is no tool "${name}" unless the server is started with ${builtIn.flag}.`,
    );
  return observeCall({
    facts: { caller: caller.name, tool: name, protocol: 'built-in' },
    trace: request.trace,
    work: (trace) => builtIn.call(checkBuiltInArguments(builtIn, args), { ...request, trace }),
    isError: ({ isError }) => isError,
  });
}

/** Calls any tool. A failure is a result too, so that the model can read it. */
export function callTool(name: string, args: JsonObject, request: ToolRequest): Promise<CallToolResult> {
  return dispatchTool(name, args, request).catch(failureResult);
}

export function offeredBy(bridge: Bridge): BuiltInTool[] {
  return BUILT_IN_TOOLS.filter((tool) => tool.isOffered?.(bridge) ?? true);
}

function checkBuiltInArguments(builtIn: BuiltInTool, args: JsonObject): JsonObject {
  const { name, inputSchema } = builtIn.definition;
  try {
    const unchecked = (builtIn.uncheckedArguments ?? []).filter((key) => key in args);
    return checkArguments(
      { inputs: inputSchema as JsonObject },
      args,
      unchecked.map((key) => [key]),
    );
  } catch (error) {
    throw new Failure('invalid_arguments', `${name} failed: ${toFailure(error).message}`, { notSent: true });
  }
}
