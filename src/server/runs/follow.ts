import type { CallToolResult } from '@modelcontextprotocol/server';
import { attend, type Asker } from '../../envelope/attend.ts';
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
  const { bridge, signal, progress, askInRound, startTask } = request;
  const { drivers } = await bridge.runs();
  await attend(drivers, run, {
    signal,
    progress,
    waitMs: (following.waitSeconds ?? (startTask ? TASK_WAIT_SECONDS : DEFAULT_WAIT_SECONDS)) * 1000,
    graceMs: askInRound ? GRACE_BEFORE_ROUND_MS : GRACE_BEFORE_LINK_MS,
    awaitsAnswer: following.awaitsAnswer && !askInRound,
    asker: request.asker ?? askerOf(request),
  });
  const status = runStatus(run.state);
  if (signal.aborted) {
    // Clients time out while people read, so a run that a question holds stays as it is.
    if (status === 'running' && !drivers.isClosing) await run.journal.post({ type: 'cancel' });
  } else if (status === 'waiting' && askInRound) return askInRound(run, openQuestions(run.state), following);
  else if (status === 'running' && startTask) return startTask(run);
  return presentRun(run, request, following);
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
