import type { CallToolResult } from '@modelcontextprotocol/server';
import { prepareCall } from '../../catalog/call.ts';
import { callWithRetries } from '../../catalog/retries.ts';
import { SAVED_ENVELOPE_TYPE } from '../../manual/templates/index.ts';
import { Failure } from '../../support/failure.ts';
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
  const { builtIn, rule, tool, fullName } = call.entry;
  if (builtIn)
    throw new Failure(
      'unknown_tool',
      `${fullName} is an action of envelopes. Make it a step of run_envelope.`,
    );
  if (rule.confirm || tool.template.call_template_type === SAVED_ENVELOPE_TYPE) {
    return (await import('../runs/index.ts')).answerAsRun(call, args, request);
  }
  return presentOutput(
    await callWithRetries(bridge.catalog, call, request),
    bridge,
    caller,
    call.entry.outputSchema !== undefined,
  );
}
