import {
  admitCall,
  approvalOf,
  prepareCall,
  type CallOptions,
  type PreparedCall,
} from '../../catalog/call.ts';
import type { Catalog } from '../../catalog/catalog.ts';
import { callWithRetries } from '../../catalog/retries.ts';
import { checkArguments } from '../../schema/validate.ts';
import { amendFailure, Failure, toFailure } from '../../support/failure.ts';
import type { Json, JsonObject } from '../../support/json.ts';
import { toElicit, type Dialog, type Reply } from '../asker.ts';
import { CONTROLS } from '../domains/control.ts';
import { CONTROL_ACTIONS, type ControlKind } from '../domains/definitions.ts';
import { isBoundTo } from '../plan/tools.ts';
import { argumentsOf, folderOf } from './fill.ts';
import { stepOutputOf, storeOutput } from './output.ts';
import type { OwnerRecord, Place } from './records.ts';
import type { RunState, Task } from './state.ts';

export type Completion = Omit<Extract<OwnerRecord, { type: 'completed' }>, 'type' | keyof Place>;

export interface WorkContext {
  signal: AbortSignal;
  progress(message: string): void;
  /** Asks through the journal. A question that `insists` stays open when it is dismissed. */
  ask: (dialog: Dialog & { insists?: boolean }) => Promise<Reply>;
}

/** Thrown by work that this process is leaving, and that the run's next owner can pick up. Nothing is recorded. */
export class Handover extends Error {}

/** What to do about a task that is ready: a record, and work that may begin once the record is stored. */
export interface Move {
  task: Task;
  record: OwnerRecord;
  work?: (context: WorkContext) => Promise<Completion>;
}

export interface MoveHost {
  catalog: Catalog;
  /** Creates the run's scratch folder if need be. */
  scratchFolder(runId: string): Promise<string>;
  runSavedEnvelope(parent: RunState, task: Task, call: PreparedCall, context: WorkContext): Promise<Json>;
}

export function decideMove(host: MoveHost, state: RunState, task: Task): Move {
  const place: Place = { step: task.step, item: task.item };
  try {
    const args = argumentsOf(state, task);
    const { kind } = task.planned;
    const isCall = kind === 'call' || task.item !== undefined;
    return { task, ...(isCall ? decideCall(host, state, task, args) : decideControl(kind, task, args)) };
  } catch (error) {
    return { task, record: { type: 'failed', ...place, error: toFailure(error).message } };
  }
}

function decideControl(kind: ControlKind, { step, startedAt }: Task, filled: JsonObject): Omit<Move, 'task'> {
  // Each call of a `for_each` has its arguments checked when they are filled in.
  const args = checkArguments(
    CONTROL_ACTIONS[kind],
    kind === 'for_each' ? { ...filled, arguments: {} } : filled,
  );
  const control = CONTROLS[kind];
  if ('form' in control) {
    // A form that cannot be shown fails the step now, and not whoever comes to show it.
    control.form(args);
    return { record: { type: 'asked', step, asking: { kind: 'prompt', args } } };
  }
  const time = startedAt ?? Date.now();
  const effect = control.start(args, time);
  if (effect.type !== 'started') return { record: { ...effect, step } };
  return {
    record: { type: 'started', step, repeatable: true, time },
    work: ({ signal }) => effect.work(signal),
  };
}

function decideCall(host: MoveHost, state: RunState, task: Task, args: JsonObject): Omit<Move, 'task'> {
  const { step, item, planned } = task;
  const call = prepareBoundCall(host.catalog, state, task, args);
  const { rule } = call.entry;
  // A rule that held when the run was planned still holds, also in a process that has another policy.
  if ((rule.confirm || planned.tool.confirm) && task.approval !== approvalOf(call)) {
    return {
      record: {
        type: 'asked',
        step,
        item,
        asking: { kind: 'policy', args: call.args, approval: approvalOf(call) },
      },
    };
  }
  const isSaved = planned.tool.plan !== undefined;
  return {
    // A saved envelope has a journal of its own, which a second attempt picks up.
    record: { type: 'started', step, item, repeatable: rule.idempotent || isSaved, time: Date.now() },
    work: async (context) => {
      if (!isSaved) return performStep(host, state, task, call, context);
      admitCall(host.catalog, call, task.approval);
      return { output: await host.runSavedEnvelope(state, task, call, context) };
    },
  };
}

function prepareBoundCall(
  catalog: Catalog,
  { header }: RunState,
  { planned: { tool } }: Task,
  args: JsonObject,
): PreparedCall {
  // What the caller may use was checked when the plan was bound.
  const caller = { name: header.caller, mayUse: () => true };
  const entry = catalog.find(tool.fullName, caller);
  if (entry && isBoundTo(entry, tool))
    return { ...prepareCall(catalog, tool.fullName, args, caller), fingerprint: tool.fingerprint };
  const change = entry ? 'it is now bound to a different call template' : 'this server no longer has it';
  throw new Failure(
    'denied',
    `${tool.name} has changed since this run was planned: ${change}. It was not called. Start a new run, or restore the manual and retry.`,
  );
}

async function performStep(
  host: MoveHost,
  state: RunState,
  task: Task,
  call: PreparedCall,
  context: WorkContext,
): Promise<Completion> {
  const { id, options, direct, trace } = state.header;
  const { kind, tool, name } = call.entry;
  const callOptions: CallOptions = {
    signal: context.signal,
    approval: task.approval,
    trace,
    place: { run: id, step: task.planned.name },
    timeoutSeconds: options.timeout_seconds,
    workingFolder: folderOf(state, task),
    runFolder: !direct && kind.startsProgram?.(tool.template) ? await host.scratchFolder(id) : undefined,
    progress: ({ message }) => context.progress(message ?? task.planned.name),
    elicit: toElicit(context.ask, context.signal),
  };
  const output = await callWithRetries(host.catalog, call, callOptions, options.retries).catch(
    (error: unknown) => {
      const { code, details } = toFailure(error);
      if (code !== 'timeout' || details.notSent || call.entry.rule.idempotent) throw error;
      throw amendFailure(error, {
        message: (text) => `${text} The call may have taken effect: check before a retry.`,
      });
    },
  );
  return { ...stepOutputOf(output, name), raw: direct ? storeOutput(output) : undefined };
}
