import type { PlanningFailure } from '../envelope/faults.ts';
import type { PlanReport, RunReport } from '../envelope/report.ts';
import type { Prompt } from '../envelope/run/questions.ts';
import type { RunState } from '../envelope/run/state.ts';
import type { Output } from '../protocols/protocol.ts';
import { stringifyJson, type JsonObject } from '../support/json.ts';

/** What the service gives back for a front end to render. Anything else is thrown as a `Failure`. */
export type Outcome =
  /** A tool's whole output. */
  | { kind: 'output'; output: Output; hasOutputSchema?: boolean }
  /** One page of a result that was cut. It must not be cut again. */
  | { kind: 'page'; text: string }
  | PlanOutcome
  | RunOutcome;

/** An envelope that has not run: it was only to be checked, or it has faults. */
export type PlanOutcome = { kind: 'plan'; report: PlanReport } | { kind: 'faults'; failure: PlanningFailure };

export interface RunOutcome {
  kind: 'run';
  report: RunReport;
  state: RunState;
  /** The open questions, for a request that `returnsQuestions`. */
  prompts: Prompt[];
  /** For a front end that asks the run's questions and then waits on. */
  following: Following;
  /** Set when the run stands for one call of a tool, which has no output yet or will have none. */
  call?: { tool: string; error?: string; hasOutputSchema: boolean };
}

/** How one request waits for a run. `requestState` carries it from one process to another. */
export type Following = {
  waitSeconds?: number;
  /** Wait for a question that cannot be asked here to be answered elsewhere. */
  awaitsAnswer?: boolean;
  /** The caller asked about the run, and so expects its report and not a tool's own output. */
  isResumed?: boolean;
};

export function jsonOutcome(value: JsonObject): Outcome {
  return { kind: 'output', output: { kind: 'text', text: stringifyJson(value) } };
}

/** The report of `run` or `resume`, for a program, which takes faults as an exception. */
export function reportOf(outcome: PlanOutcome | RunOutcome): PlanReport | RunReport {
  if (outcome.kind === 'faults') throw outcome.failure;
  return outcome.report;
}

export function isError(outcome: Outcome): boolean {
  if (outcome.kind === 'output')
    return outcome.output.kind === 'mcp' && outcome.output.result.isError === true;
  if (outcome.kind !== 'run') return outcome.kind === 'faults';
  const { report, call } = outcome;
  return report.status === 'failed' || (call !== undefined && report.status === 'declined');
}
