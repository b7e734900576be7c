import { LOCAL_CALLER } from './catalog/caller.ts';
import { toElicitation, type Asker } from './envelope/asker.ts';
import type { PlanReport } from './envelope/report.ts';
import { adaptProtocol } from './library/custom-protocol.ts';
import type { Bridge, BridgeOptions, CallOptions } from './library/types.ts';
import { untilAborted } from './protocols/deadline.ts';
import { pageOnDemand } from './server/page/on-demand.ts';
import { callTool } from './server/results/index.ts';
import { reportOf } from './service/outcome.ts';
import type { ServiceRequest } from './service/request.ts';
import { resume, run } from './service/run.ts';
import { Service } from './service/service.ts';
import { listTools } from './service/tools/index.ts';
import type { Json } from './support/json.ts';

export { PlanningFailure, type Fault } from './envelope/faults.ts';
export type { PlanReport, RunReport, StepReport } from './envelope/report.ts';
export type * from './library/types.ts';
export { Failure, type FailureCode } from './support/failure.ts';
export type { Json, JsonObject } from './support/json.ts';

/** Loads the sources, and resolves once each has loaded or failed. Call `close` when done. */
export async function createBridge({ protocols = {}, ...settings }: BridgeOptions = {}): Promise<Bridge> {
  const adapted = Object.entries(protocols).map(
    ([type, protocol]) => [type, adaptProtocol(protocol)] as const,
  );
  const service = await Service.open({ ...settings, protocols: Object.fromEntries(adapted) });
  const { catalog } = service;
  service.page = pageOnDemand(service);
  await catalog.settled();

  const runEnvelope = async (envelope: Json, options: CallOptions & { dry_run?: boolean } = {}) =>
    reportOf(await run({ ...argumentsIn(options), envelope }, toRequest(service, options)));
  return {
    listTools: () => listTools(service, LOCAL_CALLER),
    callTool: (name, args = {}, options) => callTool(name, args, toRequest(service, options)),
    runEnvelope: runEnvelope as Bridge['runEnvelope'],
    planEnvelope: (envelope) => runEnvelope(envelope, { dry_run: true }) as Promise<PlanReport>,
    resumeEnvelope: async (run_id, options = {}) =>
      (await resume({ ...argumentsIn(options), run_id }, toRequest(service, options))).report,
    async registerProtocol(type, protocol) {
      catalog.protocols.register(type, adaptProtocol(protocol));
      await Promise.all(catalog.sources.map((source) => catalog.load(source)));
    },
    problems: () => catalog.describeProblems(LOCAL_CALLER),
    close: () => service.close(),
  };
}

function toRequest(
  service: Service,
  { signal = new AbortController().signal, onProgress, onQuestion }: CallOptions = {},
): ServiceRequest {
  const asker: Asker | undefined = onQuestion && {
    via: 'library',
    by: LOCAL_CALLER.name,
    ask: async (dialog, withdrawn) =>
      untilAborted(withdrawn, Promise.resolve(onQuestion(toElicitation(dialog)))),
  };
  return { service, caller: LOCAL_CALLER, signal, progress: onProgress, asker, waitSeconds: Infinity };
}

function argumentsIn({
  signal: _signal,
  onProgress: _progress,
  onQuestion: _question,
  ...rest
}: CallOptions) {
  return rest;
}
