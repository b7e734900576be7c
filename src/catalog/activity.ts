import { channel } from 'node:diagnostics_channel';
import { debugError } from '../support/debug.ts';
import { toFailure, type FailureCode } from '../support/failure.ts';
import { partsOfTrace, recordsSpans, type Trace } from '../support/trace.ts';

// What audit lines, metrics and spans are made of. It holds names and outcomes, never arguments or results.

export interface CallFacts {
  caller: string;
  tool: string;
  /** Its `call_template_type`, or `built-in`. Absent when the name leads to no tool. */
  protocol?: string;
  /** The model chose its name. */
  registered?: boolean;
  run?: string;
  step?: string;
}

export type CallActivity = CallFacts & {
  event: 'call';
  outcome: 'ok' | 'tool_error' | FailureCode;
  /** Absent for a call that was refused. */
  duration_ms?: number;
  trace_id?: string;
};

export interface ApprovalActivity {
  event: 'approval';
  /** Who answered, and through what. */
  caller: string;
  via: string;
  owner: string;
  run: string;
  step: string;
  /** Those that the answer decides on. */
  tools: string[];
  outcome: 'approved' | 'answered' | 'declined' | 'happened' | 'dismissed';
}

export type Activity = CallActivity | ApprovalActivity;

export const activity = channel('utcp-wuce:activity');

export function reportRefusal(facts: CallFacts, error: unknown): void {
  debugError(error);
  if (activity.hasSubscribers)
    activity.publish({ event: 'call', ...facts, outcome: toFailure(error).code } satisfies CallActivity);
}

interface Observed<Result> {
  facts: CallFacts;
  trace: Trace | undefined;
  /** Gets the trace context to pass on. */
  work(trace: Trace | undefined): Promise<Result>;
  isError(result: Result): boolean | undefined;
}

/** Does the work of a call. Only if something listens is it timed and reported. */
export function observeCall<Result>(observed: Observed<Result>): Promise<Result> {
  return activity.hasSubscribers || recordsSpans() ? observe(observed) : observed.work(observed.trace);
}

async function observe<Result>(observed: Observed<Result>): Promise<Result> {
  const { facts } = observed;
  const span = recordsSpans() ? await startCallSpan(facts, observed.trace) : undefined;
  const trace = span?.trace ?? observed.trace;
  const start = performance.now();
  let outcome: CallActivity['outcome'] = 'ok';
  try {
    const result = await observed.work(trace);
    if (observed.isError(result)) outcome = 'tool_error';
    return result;
  } catch (error) {
    outcome = toFailure(error).code;
    throw error;
  } finally {
    span?.end(outcome === 'ok' ? undefined : outcome);
    const duration_ms = Math.round((performance.now() - start) * 10) / 10;
    const trace_id = trace && partsOfTrace(trace).traceId;
    activity.publish({ event: 'call', ...facts, outcome, duration_ms, trace_id } satisfies CallActivity);
  }
}

async function startCallSpan({ caller, tool, protocol, run, step }: CallFacts, parent: Trace | undefined) {
  const { startSpan } = await import('../support/spans.ts');
  const attributes = {
    'gen_ai.operation.name': 'execute_tool',
    'gen_ai.tool.name': tool,
    'utcp.protocol': protocol,
    'utcp.caller': caller,
    'wuce.run': run,
    'wuce.step': step,
  };
  return startSpan(`execute_tool ${tool}`, protocol === 'built-in' ? 'SERVER' : 'CLIENT', attributes, parent);
}
