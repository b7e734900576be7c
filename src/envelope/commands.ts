import { reportRefusal } from '../catalog/activity.ts';
import { admitCall, factsOf, type PreparedCall } from '../catalog/call.ts';
import type { Caller } from '../catalog/caller.ts';
import type { Catalog } from '../catalog/catalog.ts';
import { Failure } from '../support/failure.ts';
import { hashJson } from '../support/hash.ts';
import type { Json, JsonObject } from '../support/json.ts';
import { suggest } from '../support/text.ts';
import type { Trace } from '../support/trace.ts';
import { unwrapEnvelope } from './parse.ts';
import { Planner } from './plan/index.ts';
import { reportPlan, type PlanReport } from './report.ts';
import { RETRYABLE, SKIPPABLE, tasksOf } from './run/apply.ts';
import type { RunOptions } from './run/records.ts';
import type { Run } from './run/run.ts';
import type { RunState, TaskStatus } from './run/state.ts';
import { runStatus, stepStatuses } from './run/status.ts';
import type { Runs } from './runs.ts';
import { inputOf } from './saved.ts';

export interface EnvelopeRequest extends Partial<RunOptions> {
  envelope: Json;
  input?: Json;
  result?: Json;
  idempotency_key?: string;
}

export interface Steering {
  cancel?: boolean;
  retry?: string[];
  skip?: string[];
}

/** Plans and stores a run, or finds the one of the same idempotency key. Returns its id. */
export async function createRun(
  runs: Runs,
  caller: Caller,
  request: EnvelopeRequest,
  trace?: Trace,
): Promise<string> {
  const { envelope, input, result, idempotency_key: key, ...options } = request;
  const steps = await unwrapEnvelope(envelope, runs.catalog.settings.limits);
  const create = (fields: { id?: string; requestHash?: string }) =>
    runs.create({
      ...fields,
      plan: new Planner(runs.catalog, caller).planEnvelope(steps, result),
      caller: caller.name,
      input,
      options,
      trace,
    });
  if (!key) return create({});

  const id = `run_${hashJson([caller.name, key]).slice(0, 24)}`;
  const requestHash = hashJson({ steps, input, result });
  const storedHash = () => runs.use(id, caller, async ({ state }) => state.header.requestHash);
  const found = await storedHash().catch(async (error: unknown) => {
    if (!(error instanceof Failure && error.code === 'not_found')) throw error;
    await create({ id, requestHash });
    return storedHash();
  });
  if (found === requestHash) return id;
  throw new Failure(
    'invalid_arguments',
    `The idempotency_key "${key}" belongs to the run ${id}, which has another envelope, input or result. Use a new key.`,
  );
}

export async function dryRun(
  catalog: Catalog,
  caller: Caller,
  { envelope, result }: EnvelopeRequest,
): Promise<PlanReport> {
  const steps = await unwrapEnvelope(envelope, catalog.settings.limits);
  return reportPlan(new Planner(catalog, caller).planEnvelope(steps, result));
}

/** A call that policy wants confirmed becomes a run of one step, and a saved envelope a run of its own steps. */
export async function createRunForCall(
  runs: Runs,
  call: PreparedCall,
  given: JsonObject,
  trace?: Trace,
): Promise<string> {
  const { entry, args, caller } = call;
  const plan = new Planner(runs.catalog, caller).planCall(entry, given);
  const saved = plan.steps[0]?.tool.plan;
  if (!saved || entry.rule.confirm) return runs.create({ plan, caller: caller.name, direct: !saved, trace });
  try {
    admitCall(runs.catalog, call, undefined);
  } catch (error) {
    reportRefusal(factsOf(call), error);
    throw error;
  }
  const { timeout_seconds, retries } = entry.rule;
  return runs.create({
    plan: saved,
    caller: caller.name,
    input: inputOf(entry.tool, args),
    options: { timeout_seconds, retries },
    trace,
  });
}

/** Cancels a run, or retries or skips steps. If any name is wrong, nothing changes. */
export async function steerRun(
  runs: Runs,
  run: Run,
  { cancel, retry = [], skip = [] }: Steering,
): Promise<void> {
  const { state, journal } = run;
  await journal.refresh();
  if (cancel && ['running', 'waiting', 'interrupted'].includes(runStatus(state)))
    await journal.post({ type: 'cancel' });
  if (cancel || retry.length + skip.length === 0) return;
  if (state.cancelled)
    throw new Failure('invalid_arguments', 'The run was cancelled, so it cannot go on. Start a new run.');
  const both = retry.find((name) => skip.includes(name));
  if (both !== undefined)
    throw new Failure('invalid_arguments', `"${both}" is in both "retry" and "skip". Choose one.`);
  await runs.drivers.recover(run);
  // A step whose question is open has nothing to retry, and is simply asked again.
  const retried = findSteps(
    state,
    retry,
    [...RETRYABLE, 'waiting'],
    'Only a failed, declined or unknown step can be retried',
  );
  const skipped = findSteps(
    state,
    skip,
    [...SKIPPABLE, 'skipped'],
    'Only a step that is not running or completed can be skipped',
  );
  if (skipped.length > 0) await journal.post({ type: 'skip', steps: skipped });
  if (retried.length > 0) await journal.post({ type: 'retry', steps: retried });
}

function findSteps(state: RunState, names: string[], allowed: readonly TaskStatus[], rule: string): number[] {
  const listed = new Map(
    state.steps.filter(({ planned }) => !planned.askedFor).map((task) => [task.planned.name, task]),
  );
  return names.flatMap((name) => {
    const task = listed.get(name);
    if (!task)
      throw new Failure('invalid_arguments', `The run has no step "${name}".${suggest(name, listed.keys())}`);
    const implied = task.planned.needs
      .map((needed) => state.steps[needed])
      .filter((other) => other?.planned.askedFor?.includes(task.step));
    const fitting = [task, ...implied].find((candidate) =>
      tasksOf([candidate]).some(({ status }) => allowed.includes(status)),
    );
    if (fitting) return [fitting.step];
    throw new Failure('invalid_arguments', `${rule}, and "${name}" is ${stepStatuses(state)[task.step]}.`);
  });
}
