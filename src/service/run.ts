import { reportRefusal } from '../catalog/activity.ts';
import { admitCall, factsOf, type PreparedCall } from '../catalog/call.ts';
import { PlanningFailure } from '../envelope/faults.ts';
import { unwrapEnvelope } from '../envelope/parse.ts';
import { Planner } from '../envelope/plan/index.ts';
import { reportPlan } from '../envelope/report.ts';
import type { NewRun } from '../envelope/runs.ts';
import { savedRunOf } from '../envelope/saved.ts';
import { steerRun } from '../envelope/steer.ts';
import { ignoreNotFound, refuseArgument } from '../support/failure.ts';
import { hashJson } from '../support/hash.ts';
import type { JsonObject } from '../support/json.ts';
import { follow, toCallOutcome } from './follow.ts';
import { checkResumeOptions, checkRunOptions } from './options.ts';
import type { Outcome, PlanOutcome, RunOutcome } from './outcome.ts';
import type { ServiceRequest } from './request.ts';

type Draft = Omit<NewRun, 'caller' | 'trace'>;

/** Plans an envelope and, unless `dry_run` is set, runs it. */
export async function run(given: JsonObject, request: ServiceRequest): Promise<PlanOutcome | RunOutcome> {
  const { envelope, input, result, dry_run, wait_seconds, idempotency_key, ...options } =
    checkRunOptions(given);
  const { service, caller } = request;
  await service.catalog.ready();
  try {
    const steps = await unwrapEnvelope(envelope, service.catalog.settings.limits);
    const draft = () => ({
      plan: new Planner(service.catalog, caller).planEnvelope(steps, result),
      input,
      options,
    });
    if (dry_run) return { kind: 'plan', report: reportPlan(draft().plan) };
    const id = await (idempotency_key
      ? createOnce(idempotency_key, hashJson({ steps, input, result }), draft, request)
      : createRun(draft(), request));
    return await service.withRun(id, caller, (started) =>
      follow(started, request, { waitSeconds: wait_seconds }),
    );
  } catch (error) {
    if (error instanceof PlanningFailure) return { kind: 'faults', failure: error };
    throw error;
  }
}

/** Cancels, retries or skips as told, and waits for the run. */
export async function resume(given: JsonObject, request: ServiceRequest): Promise<RunOutcome> {
  const { run_id, wait_seconds: waitSeconds, ...steering } = checkResumeOptions(given);
  return request.service.withRun(run_id, request.caller, async (resumed, { drivers }) => {
    await steerRun(drivers, resumed, steering);
    return follow(resumed, request, {
      waitSeconds,
      awaitsAnswer: waitSeconds !== undefined,
      isResumed: true,
    });
  });
}

/** A call that policy wants confirmed becomes a run of one step, and a saved envelope a run of its own steps. */
export async function runCall(
  call: PreparedCall,
  given: JsonObject,
  request: ServiceRequest,
): Promise<Outcome> {
  const { service, caller } = request;
  await service.catalog.ready();
  const id = await createRun(draftCall(call, given, request), request);
  return toCallOutcome(await service.withRun(id, caller, (started) => follow(started, request)));
}

export async function createRun(draft: Draft, { service, caller, trace }: ServiceRequest): Promise<string> {
  return (await service.runs()).create({ ...draft, caller: caller.name, trace });
}

/** Finds the run of an idempotency key, or creates it. An existing one is not planned again. */
async function createOnce(
  key: string,
  requestHash: string,
  draft: () => Draft,
  request: ServiceRequest,
): Promise<string> {
  const { service, caller } = request;
  const id = `run_${hashJson([caller.name, key]).slice(0, 24)}`;
  const findHash = () => service.withRun(id, caller, ({ state }) => state.header.requestHash);
  let stored = await findHash().catch(ignoreNotFound);
  if (stored === undefined) {
    await createRun({ ...draft(), id, requestHash }, request);
    // Another request with this key may have stored its run first.
    stored = await findHash();
  }
  if (stored === requestHash) return id;
  throw refuseArgument(
    `The idempotency_key "${key}" belongs to the run ${id}, which has another envelope, input or result. Use a new key.`,
  );
}

function draftCall(call: PreparedCall, given: JsonObject, { service: { catalog } }: ServiceRequest): Draft {
  const { entry, caller } = call;
  const plan = new Planner(catalog, caller).planCall(entry, given);
  const saved = plan.steps[0]?.tool.plan;
  if (!saved || entry.rule.confirm) return { plan, direct: !saved };
  try {
    admitCall(catalog, call, undefined);
  } catch (error) {
    reportRefusal(factsOf(call), error);
    throw error;
  }
  return { plan: saved, ...savedRunOf(call) };
}
