import { shorterOf, type PreparedCall } from '../catalog/call.ts';
import type { Catalog } from '../catalog/catalog.ts';
import type { Tool } from '../manual/model.ts';
import { upstreamFailure } from '../protocols/failures.ts';
import { defaultsOf } from '../schema/inputs.ts';
import { Failure, ignoreNotFound } from '../support/failure.ts';
import { hashJson } from '../support/hash.ts';
import type { Json, JsonObject } from '../support/json.ts';
import { DAY_MS } from '../support/time.ts';
import type { Drivers } from './drivers.ts';
import { resultOf } from './run/fill.ts';
import { Handover, type WorkContext } from './run/moves.ts';
import type { Created, RunOptions } from './run/records.ts';
import type { Run } from './run/run.ts';
import type { RunState, Task } from './run/state.ts';
import { errorOf, runStatus } from './run/status.ts';
import { waitForRun } from './wait.ts';

interface ChildRuns {
  catalog: Catalog;
  drivers: Drivers;
  create(fields: Pick<Created, 'id' | 'plan' | 'caller' | 'trace'>): Promise<string>;
  use<Result>(id: string, caller: undefined, work: (run: Run) => Promise<Result>): Promise<Result>;
}

/** The event `input` of a saved envelope: the call's arguments, over the defaults of its schema. */
export function inputOf(tool: Tool, args: JsonObject): JsonObject {
  return { ...defaultsOf(tool), ...args };
}

/** What a call of a saved envelope gives its run. Its policy rule then holds for each of its calls. */
export function savedRunOf({ entry: { tool, rule }, args }: PreparedCall, outer: Partial<RunOptions> = {}) {
  const timeout_seconds = shorterOf(outer.timeout_seconds, rule.timeout_seconds);
  const options = { ...outer, timeout_seconds, retries: outer.retries ?? rule.retries };
  return { input: inputOf(tool, args), options };
}

/** Runs a saved envelope as a step of another. Its id follows from the step's, so it is never started twice. */
export async function runSavedEnvelope(
  runs: ChildRuns,
  parent: RunState,
  task: Task,
  call: PreparedCall,
  context: WorkContext,
): Promise<Json> {
  const { caller, options, trace } = parent.header;
  const { plan = { steps: [] }, name } = task.planned.tool;
  const id = `run_${hashJson([parent.header.key, task.step, task.item ?? null]).slice(0, 24)}`;
  await refuseIfDeleted(runs, parent, task, id);
  if (runs.drivers.isClosing) throw new Handover();
  await runs.create({ id, plan, caller, trace, ...savedRunOf(call, options) });
  return runs.use(id, undefined, async (run) => {
    const { state, journal } = run;
    // This step starts again after a takeover too, which must not count as another retry.
    const round = `retry-${task.retried}`;
    if (task.retried)
      await journal.post({ type: 'retry', steps: state.steps.map(({ step }) => step), round });
    await waitForRun(runs.drivers, run, {
      signal: context.signal,
      waitMs: Infinity,
      graceMs: Infinity,
      progress: ({ message }) => context.progress(message ?? name),
      asker: {
        via: 'envelope',
        by: caller,
        ask: (dialog) => context.ask({ ...dialog, insists: true }),
      },
    });
    if (parent.cancelled) await journal.post({ type: 'cancel' });
    const status = runStatus(state);
    const outputs = Object.fromEntries(state.listed.map(({ planned, output }) => [planned.name, output]));
    if (status === 'completed') return resultOf(state) ?? outputs;
    if (runs.drivers.isClosing && (status === 'running' || status === 'waiting')) throw new Handover();
    const errors = state.steps.flatMap((step) =>
      errorOf(step) ? [` Step "${step.planned.name}": ${errorOf(step)}`] : [],
    );
    throw upstreamFailure(
      `${name} did not complete: its run ${id} is ${status}.${errors.join('')} Retrying this step goes on from there.`,
    );
  });
}

/** The child's journal may reach the end of its time before the parent's. A new one would repeat its writes. */
async function refuseIfDeleted(runs: ChildRuns, parent: RunState, task: Task, id: string): Promise<void> {
  const days = runs.catalog.settings.limits.run_retention_days;
  if (task.starts === 1 || Date.now() - Date.parse(parent.header.time) < days * DAY_MS) return;
  if (await runs.use(id, undefined, async () => true).catch(ignoreNotFound)) return;
  throw new Failure(
    'not_found',
    `${task.planned.tool.name} cannot go on: runs are deleted after ${days} days, and with its run the record of what it did. Check that, then skip this step or start a new run.`,
  );
}
