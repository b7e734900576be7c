import type { CallToolResult } from '@modelcontextprotocol/server';
import { attend, cancelUnlessHeld, type Asker } from '../../envelope/attend.ts';
import { messageOfPrompt } from '../../envelope/run/questions.ts';
import type { Run } from '../../envelope/run/run.ts';
import { openQuestions, runStatus } from '../../envelope/run/status.ts';
import type { Following, ToolRequest } from '../tools/request.ts';
import { presentRun } from './present.ts';

// Some clients give up on a call after 60 s.
const DEFAULT_WAIT_SECONDS = 45;
// A client that can poll a task need not be kept on the line.
const TASK_WAIT_SECONDS = 1;
const GRACE_BEFORE_LINK_MS = 3000;
const GRACE_BEFORE_ROUND_MS = 100;

/** Stays with a run for one request, and gives what that request is answered with. */
export async function followRun(
  run: Run,
  request: ToolRequest,
  following: Following,
): Promise<CallToolResult> {
  const { signal, askInRound, startTask } = request;
  await stayWithRun(run, request, following);
  const status = signal.aborted ? undefined : runStatus(run.state);
  if (status === 'waiting' && askInRound) return askInRound(run, openQuestions(run.state), following);
  if (status === 'running' && startTask) return startTask(run);
  return presentRun(run, request, following);
}

export async function stayWithRun(run: Run, request: ToolRequest, following: Following): Promise<void> {
  const { bridge, signal, progress, askInRound, startTask } = request;
  const { drivers } = await bridge.runs();
  const waitSeconds =
    following.waitSeconds ?? request.waitSeconds ?? (startTask ? TASK_WAIT_SECONDS : DEFAULT_WAIT_SECONDS);
  await attend(drivers, run, {
    signal,
    progress,
    waitMs: waitSeconds * 1000,
    graceMs: askInRound ? GRACE_BEFORE_ROUND_MS : GRACE_BEFORE_LINK_MS,
    awaitsAnswer: following.awaitsAnswer && !askInRound,
    asker: request.asker ?? askerOf(request),
  });
  if (signal.aborted) await cancelUnlessHeld(drivers, run);
}

function askerOf({ pushQuestion, caller }: ToolRequest): Asker | undefined {
  if (!pushQuestion) return undefined;
  return {
    via: 'client',
    by: caller.name,
    ask: (prompt, signal) =>
      pushQuestion({ message: messageOfPrompt(prompt), requestedSchema: prompt.form }, signal),
  };
}
