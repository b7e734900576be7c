import { LOCAL_CALLER } from './catalog/caller.ts';
import { toElicitation, type Asker } from './envelope/asker.ts';
import type { PlanReport } from './envelope/report.ts';
import { adaptProtocol } from './library/custom-protocol.ts';
import type { Bridge, BridgeOptions, CallOptions } from './library/types.ts';
import { untilAborted } from './protocols/deadline.ts';
import { pageOnDemand } from './server/page/on-demand.ts';
import { callTool } from './server/results/index.ts';
import { reportOf } from './service/outcome.ts';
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

  async function runEnvelope(envelope: Json, given: CallOptions & { dry_run?: boolean } = {}) {
    const { options, request } = readOptions(service, given);
    return reportOf(await run({ ...options, envelope }, request));
  }

  return {
    listTools: () => listTools(service, LOCAL_CALLER),
    callTool: (name, args = {}, given = {}) => callTool(name, args, readOptions(service, given).request),
    runEnvelope: runEnvelope as Bridge['runEnvelope'],
    planEnvelope: (envelope) => runEnvelope(envelope, { dry_run: true }) as Promise<PlanReport>,
    async resumeEnvelope(run_id, given = {}) {
      const { options, request } = readOptions(service, given);
      return (await resume({ ...options, run_id }, request)).report;
    },
    async registerProtocol(type, protocol) {
      catalog.protocols.register(type, adaptProtocol(protocol));
      await Promise.all(catalog.sources.map((source) => catalog.load(source)));
    },
    problems: () => catalog.describeProblems(LOCAL_CALLER),
    close: () => service.close(),
  };
}

/** Parts what concerns this request from the options of a run. */
function readOptions(service: Service, given: CallOptions) {
  const { signal = new AbortController().signal, onProgress: progress, onQuestion, ...options } = given;
  const asker: Asker | undefined = onQuestion && {
    via: 'library',
    by: LOCAL_CALLER.name,
    ask: async (dialog, withdrawn) =>
      untilAborted(withdrawn, Promise.resolve(onQuestion(toElicitation(dialog)))),
  };
  const request = { service, caller: LOCAL_CALLER, signal, progress, asker, waitSeconds: Infinity };
  return { options, request };
}
