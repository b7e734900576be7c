import type { CallToolResult } from '@modelcontextprotocol/server';
import { performCall, prepareCall } from '../../catalog/call.ts';
import type { JsonObject } from '../../support/json.ts';
import { presentOutput } from '../results/present.ts';
import type { ToolRequest } from './request.ts';

/** Calls a tool of the catalogue, by its published or dotted name. */
export async function callCatalogTool(
  name: string,
  args: JsonObject,
  request: ToolRequest,
): Promise<CallToolResult> {
  const { bridge, caller } = request;
  const call = prepareCall(bridge.catalog, name, args, caller);
  return presentOutput(await performCall(bridge.catalog, call, request), bridge, caller);
}
