import { reportRun } from '../envelope/report.ts';
import { restoreOutput } from '../envelope/run/output.ts';
import { openPrompts } from '../envelope/run/questions.ts';
import type { RunRecord } from '../envelope/run/records.ts';
import type { Run } from '../envelope/run/run.ts';
import { runStatus } from '../envelope/run/status.ts';
import { cancelUnlessWaiting, waitForRun } from '../envelope/wait.ts';
import type { Following, Outcome, RunOutcome } from './outcome.ts';
import type { ServiceRequest } from './request.ts';

// Some clients give up on a call after 60 s.
const DEFAULT_WAIT_SECONDS = 45;
const GRACE_BEFORE_LINK_MS = 3000;
const GRACE_BEFORE_QUESTIONS_MS = 100;

/** Waits for a run and asks its questions, for as long as one request lasts. */
export async function follow(
  run: Run,
  request: ServiceRequest,
  following: Following = {},
): Promise<RunOutcome> {
  const { service, signal, progress, asker, returnsQuestions } = request;
  const { drivers } = await service.runs();
  const onRecord = (record: RunRecord) => request.onRecord?.(record, run.state);
  run.on('record', onRecord);
  try {
    await waitForRun(drivers, run, {
      signal,
      progress,
      waitMs: (following.waitSeconds ?? request.waitSeconds ?? DEFAULT_WAIT_SECONDS) * 1000,
      ...(returnsQuestions
        ? { graceMs: GRACE_BEFORE_QUESTIONS_MS }
        : { graceMs: request.graceMs ?? GRACE_BEFORE_LINK_MS, asker, awaitsAnswer: following.awaitsAnswer }),
    });
    if (signal.aborted) await cancelUnlessWaiting(drivers, run);
  } finally {
    run.off('record', onRecord);
  }
  return outcomeOf(run, request, following);
}

/** The run as it stands. */
export async function outcomeOf(
  { state }: Run,
  { service, caller, returnsQuestions }: Pick<ServiceRequest, 'service' | 'caller' | 'returnsQuestions'>,
  following: Following = {},
): Promise<RunOutcome> {
  const needsLink = () => !returnsQuestions && runStatus(state) === 'waiting';
  const link = needsLink() ? await service.page?.linkTo(state.header) : undefined;
  const task = state.header.direct && !following.isResumed ? state.steps[0] : undefined;
  const call = task && {
    tool: task.planned.tool.name,
    error: task.error,
    hasOutputSchema: service.catalog.find(task.planned.tool.fullName, caller)?.outputSchema !== undefined,
  };
  // The answer may have come while the page was starting.
  const report = reportRun(state, needsLink() ? link : undefined);
  return { kind: 'run', report, state, prompts: returnsQuestions ? openPrompts(state) : [], following, call };
}

/** A run that stands for one call gives that tool's own output, once there is one. */
export function toCallOutcome(outcome: RunOutcome): Outcome {
  const raw = outcome.call && outcome.state.steps[0]?.raw;
  return raw ? { kind: 'output', output: restoreOutput(raw), hasOutputSchema: true } : outcome;
}
