import { prepareCall } from '../catalog/call.ts';
import { callWithRetries } from '../catalog/retries.ts';
import { toElicit } from '../envelope/asker.ts';
import { SAVED_ENVELOPE_TYPE } from '../manual/templates/index.ts';
import { Failure } from '../support/failure.ts';
import type { JsonObject } from '../support/json.ts';
import type { Outcome } from './outcome.ts';
import type { ServiceRequest } from './request.ts';

/** Calls a tool of the catalogue, by its published or dotted name. */
export async function callCatalogTool(
  name: string,
  args: JsonObject,
  request: ServiceRequest,
): Promise<Outcome> {
  const { service, caller, signal, progress, trace, asker } = request;
  const call = prepareCall(service.catalog, name, args, caller);
  const { builtIn, rule, tool, fullName, outputSchema } = call.entry;
  if (builtIn)
    throw new Failure(
      'unknown_tool',
      `${fullName} is an action of envelopes. Make it a step of run_envelope.`,
    );
  if (rule.confirm || tool.template.call_template_type === SAVED_ENVELOPE_TYPE)
    return (await import('./run.ts')).runCall(call, args, request);
  const elicit = asker && toElicit(asker.ask, signal);
  const output = await callWithRetries(service.catalog, call, { signal, progress, trace, elicit });
  return { kind: 'output', output, hasOutputSchema: outputSchema !== undefined };
}
