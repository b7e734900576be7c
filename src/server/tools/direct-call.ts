import type { CallToolResult } from '@modelcontextprotocol/server';
import { prepareCall, type PreparedCall } from '../../catalog/call.ts';
import { callWithRetries } from '../../catalog/retries.ts';
import { SAVED_ENVELOPE_TYPE } from '../../manual/templates/index.ts';
import { Failure } from '../../support/failure.ts';
import type { JsonObject } from '../../support/json.ts';
import { presentOutput } from '../results/present.ts';
import { wholeOutput } from '../results/whole.ts';
import type { ToolRequest } from './request.ts';

/** Calls a tool of the catalogue, by its published or dotted name. */
export async function callCatalogTool(
  name: string,
  args: JsonObject,
  request: ToolRequest,
): Promise<CallToolResult> {
  const { bridge, caller } = request;
  const call = prepareCall(bridge.catalog, name, args, caller);
  if (needsRun(call)) return (await import('../runs/index.ts')).answerAsRun(call, args, request);
  const output = await callWithRetries(bridge.catalog, call, request);
  if (request.isProgram) return wholeOutput(output);
  return presentOutput(output, bridge, caller, call.entry.outputSchema !== undefined);
}

/** Whether a call must go through the journal. Throws for an action that exists only in envelopes. */
export function needsRun({ entry: { builtIn, rule, tool, fullName } }: PreparedCall): boolean {
  if (builtIn)
    throw new Failure(
      'unknown_tool',
      `${fullName} is an action of envelopes. Make it a step of run_envelope.`,
    );
  return rule.confirm || tool.template.call_template_type === SAVED_ENVELOPE_TYPE;
}
