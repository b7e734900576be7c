import { LOCAL_CALLER } from './catalog/caller.ts';
import type { Bridge, BridgeOptions } from './library/types.ts';
import { adaptProtocol } from './library/custom-protocol.ts';
import { planEnvelope, resumeEnvelope, runEnvelope, toRequest } from './library/runs.ts';
import { Bridge as Core } from './server/bridge.ts';
import { callTool, listTools } from './server/tools/index.ts';

export { PlanningFailure, type Fault } from './envelope/parse.ts';
export type { PlanReport, RunReport, StepReport } from './envelope/report.ts';
export type * from './library/types.ts';
export { Failure, type FailureCode } from './support/failure.ts';
export type { Json, JsonObject } from './support/json.ts';

/** Loads the sources, and resolves once each has loaded or failed. Call `close` when done. */
export async function createBridge({ protocols = {}, ...options }: BridgeOptions = {}): Promise<Bridge> {
  const adapted = Object.entries(protocols).map(
    ([type, protocol]) => [type, adaptProtocol(protocol)] as const,
  );
  const core = await Core.open({ ...options, protocols: Object.fromEntries(adapted) });
  await core.catalog.settled();
  return {
    listTools: () => listTools(core, LOCAL_CALLER),
    callTool: (name, args = {}, callOptions = {}) => callTool(name, args, toRequest(core, callOptions)),
    runEnvelope: (envelope, runOptions = {}) => runEnvelope(core, envelope, runOptions),
    planEnvelope: (envelope) => planEnvelope(core, envelope),
    resumeEnvelope: (runId, resumeOptions = {}) => resumeEnvelope(core, runId, resumeOptions),
    async registerProtocol(type, protocol) {
      core.catalog.protocols.register(type, adaptProtocol(protocol));
      await Promise.all(core.catalog.sources.map((source) => core.catalog.load(source)));
    },
    problems: () => core.catalog.troubles(LOCAL_CALLER),
    close: () => core.close(),
  };
}
