import { toFailure } from '../support/failure.ts';
import type { Json, JsonObject } from '../support/json.ts';
import { isMessage, questionOf } from './domains/control.ts';
import { groupByDepth } from './plan/graph.ts';
import type { Plan } from './plan/model.ts';
import { referencesIn } from './plan/references.ts';
import { resultOf } from './run/fill.ts';
import type { RunState, Task } from './run/state.ts';
import { errorOf, runStatus, stepStatuses, type RunStatus, type StepStatus } from './run/status.ts';

const MAX_NAMES = 10;

export type StepReport = {
  stepName: string;
  status: StepStatus;
  output?: Json;
  error?: string;
  notice?: string;
};

export type RunReport = {
  run_id: string;
  status: RunStatus;
  /** In listed order. */
  steps: StepReport[];
  result?: Json;
  /** Where the person answers, when the run is waiting. */
  approval_url?: string;
  /** What to do now, if anything. */
  next?: string;
};

export type PlannedStepReport = {
  stepName: string;
  status: 'pending';
  /** The published name of the tool it is bound to. */
  tool: string;
  /** The native call. */
  call?: string;
  arguments: JsonObject;
  /** The steps it waits for. */
  after: string[];
  references?: string[];
  /** What the person will be asked. */
  questions?: Json[];
};

/** `order` lists the steps in groups, each of which can run side by side. */
export type PlanReport = { status: 'planned'; order: string[][]; steps: PlannedStepReport[]; next: string };

export function reportRun(state: RunState, approvalUrl?: string): RunReport {
  const status = runStatus(state);
  const statuses = stepStatuses(state);
  const { result, problem } = status === 'running' || status === 'waiting' ? {} : fillResult(state);
  // When the result cannot be had, the outputs are all that shows what the steps did.
  const showsOutputs = !state.header.plan.result || problem !== undefined;
  const steps = state.listed.map((task) => reportStep(task, statuses[task.step] ?? 'pending', showsOutputs));
  const next = [adviceFor(state.header.id, status, steps, approvalUrl), problem].filter(Boolean).join(' ');
  return {
    run_id: state.header.id,
    status,
    steps,
    result,
    approval_url: approvalUrl,
    next: next || undefined,
  };
}

export function reportPlan({ steps }: Plan): PlanReport {
  const namesOf = (indexes: readonly number[]) =>
    indexes.flatMap((index) => (steps[index] && !steps[index].askedFor ? [steps[index].name] : []));
  const reports = steps.flatMap(({ name, kind, tool, args, needs, askedFor }): PlannedStepReport[] => {
    const references = referencesIn(args).map(({ written }) => written);
    const implied = needs.flatMap((needed) =>
      steps[needed]?.askedFor ? [steps[needed].args.value.query ?? ''] : [],
    );
    const questions = [
      ...implied,
      ...(questionOf(kind) ? [args.value.query ?? ''] : []),
      ...(tool.confirm ? [`Allow this call of ${tool.name}?`] : []),
    ];
    const report: PlannedStepReport = {
      stepName: name,
      status: 'pending',
      tool: tool.name,
      call: tool.summary || undefined,
      arguments: args.value,
      after: namesOf(needs),
      references: references.length > 0 ? references : undefined,
      questions: questions.length > 0 ? questions : undefined,
    };
    return askedFor ? [] : [report];
  });
  const order = groupByDepth(steps.map(({ needs }) => needs))
    .map(namesOf)
    .filter((group) => group.length > 0);
  return {
    status: 'planned',
    order,
    steps: reports,
    next: 'Nothing has run. To run it, send it again without dry_run.',
  };
}

function reportStep(task: Task, status: StepStatus, showsOutput: boolean): StepReport {
  const { planned, output, notice } = task;
  return {
    stepName: planned.name,
    status,
    output: showsOutput || isMessage(planned.kind) ? output : undefined,
    error: errorOf(task),
    notice,
  };
}

function fillResult(state: RunState): { result?: Json; problem?: string } {
  try {
    return { result: resultOf(state) };
  } catch (error) {
    return {
      problem: `"result" could not be filled in, so the outputs are shown. ${toFailure(error).message}`,
    };
  }
}

function adviceFor(
  id: string,
  status: RunStatus,
  steps: StepReport[],
  approvalUrl: string | undefined,
): string | undefined {
  const resume = (more: string) => `resume_envelope {"run_id": "${id}"${more}}`;
  const named = (wanted: StepStatus) =>
    JSON.stringify(
      steps
        .filter((step) => step.status === wanted)
        .slice(0, MAX_NAMES)
        .map(({ stepName }) => stepName),
    );
  switch (status) {
    case 'running':
      return `The run goes on. Wait for it with ${resume('')}; do not start it again.`;
    case 'waiting':
      return `The person must answer a question, and only they can: ${approvalUrl ? 'give them approval_url, or have them run' : 'have them run'} "utcp-wuce approve ${id}". Then call ${resume(', "wait_seconds": 45')}, which also asks again where the client can.`;
    case 'declined':
      return `The answer was no, so nothing that depends on it ran. If no dialog appeared, the client declined by itself: start the server with --confirm-via page. To ask again, call ${resume(`, "retry": ${named('declined')}`)}.`;
    case 'failed':
      return `To try again without repeating completed steps, call ${resume(`, "retry": ${named('failed')}`)}. "skip" goes on without them.`;
    case 'interrupted':
      return `The server stopped during ${named('unknown')}, which may or may not have happened. ${resume(`, "retry": ${named('unknown')}`)} asks the person; "skip" goes on without.`;
    case 'planned':
    case 'completed':
    case 'cancelled':
      return undefined;
  }
}
