import type { CallToolResult, Tool as McpTool } from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import type { CallContext } from '../../protocols/protocol.ts';
import type { JsonObject } from '../../support/json.ts';
import type { Bridge } from '../bridge.ts';

/** One call of a tool, whichever way it came in. */
export interface ToolRequest extends Pick<CallContext, 'signal' | 'progress' | 'elicit'> {
  bridge: Bridge;
  caller: Caller;
}

/** A tool of the server itself. */
export interface BuiltInTool {
  definition: McpTool;
  /** Always offered when absent. */
  isOffered?(bridge: Bridge): boolean;
  /** Gets arguments that fit the definition's schema, and throws `Failure`. */
  call(args: JsonObject, request: ToolRequest): Promise<CallToolResult>;
}
