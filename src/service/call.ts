import { observeCall } from '../catalog/activity.ts';
import { Failure } from '../support/failure.ts';
import type { JsonObject } from '../support/json.ts';
import { releaseOptimizer } from '../support/optimizer.ts';
import { callCatalogTool } from './direct-call.ts';
import { checkOptions } from './options.ts';
import { isError, type Outcome } from './outcome.ts';
import type { ServiceRequest } from './request.ts';
import { BUILT_IN_TOOLS } from './tools/index.ts';

/** Calls a tool of the catalogue or a built-in one. */
export async function call(name: string, args: JsonObject, request: ServiceRequest): Promise<Outcome> {
  const { service, caller } = request;
  releaseOptimizer();
  if (!service.catalog.find(name, caller)) await service.catalog.ready();
  const builtIn = BUILT_IN_TOOLS.find((tool) => tool.definition.name === name);
  if (!builtIn) return callCatalogTool(name, args, request);
  if (builtIn.isOffered?.(service) === false)
    throw new Failure(
      'unknown_tool',
      `There is no tool "${name}" unless the server is started with ${builtIn.flag}.`,
    );
  const checked = () =>
    builtIn.checksItself ? args : checkOptions(name, builtIn.definition.inputSchema, args);
  return observeCall({
    facts: { caller: caller.name, tool: name, protocol: 'built-in' },
    trace: request.trace,
    work: (trace) => builtIn.call(checked(), { ...request, trace }),
    isError,
  });
}
