import { LOCAL_CALLER } from '../catalog/caller.ts';
import { createRun, dryRun, steerRun } from '../envelope/commands.ts';
import type { PlanReport, RunReport } from '../envelope/report.ts';
import { messageOfPrompt } from '../envelope/run/questions.ts';
import type { Run } from '../envelope/run/run.ts';
import { untilAborted } from '../protocols/deadline.ts';
import type { Bridge as Core } from '../server/bridge.ts';
import { stayWithRun } from '../server/runs/follow.ts';
import { reportWithLink } from '../server/runs/present.ts';
import type { Following, FormQuestion, ToolRequest } from '../server/tools/request.ts';
import { Failure } from '../support/failure.ts';
import type { Json } from '../support/json.ts';
import type { CallOptions, ResumeOptions, RunOptions } from './types.ts';

export function toRequest(
  bridge: Core,
  { signal = new AbortController().signal, onProgress, onQuestion }: CallOptions,
): ToolRequest {
  const request: ToolRequest = {
    bridge,
    caller: LOCAL_CALLER,
    signal,
    progress: onProgress,
    waitSeconds: Infinity,
  };
  if (!onQuestion) return request;
  const elicit = async (question: FormQuestion) => onQuestion(question);
  return {
    ...request,
    elicit,
    asker: {
      via: 'library',
      by: LOCAL_CALLER.name,
      ask: (prompt, withdrawn) =>
        untilAborted(withdrawn, elicit({ message: messageOfPrompt(prompt), requestedSchema: prompt.form })),
    },
  };
}

export function planEnvelope({ catalog }: Core, envelope: Json): Promise<PlanReport> {
  return dryRun(catalog, LOCAL_CALLER, { envelope });
}

export async function runEnvelope(core: Core, envelope: Json, options: RunOptions): Promise<RunReport> {
  const { concurrency = 1 } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1) {
    throw new Failure(
      'invalid_arguments',
      `Expected "concurrency" to be a whole number of 1 or more, but it is ${concurrency}.`,
    );
  }
  const runs = await core.runs();
  const id = await createRun(runs, LOCAL_CALLER, { ...options, envelope });
  return runs.use(id, LOCAL_CALLER, (run) =>
    follow(core, run, options, { waitSeconds: options.wait_seconds }),
  );
}

export async function resumeEnvelope(core: Core, runId: string, options: ResumeOptions): Promise<RunReport> {
  const runs = await core.runs();
  return runs.use(runId, LOCAL_CALLER, async (run) => {
    await steerRun(runs, run, options);
    return follow(core, run, options, {
      waitSeconds: options.wait_seconds,
      awaitsAnswer: options.wait_seconds !== undefined,
    });
  });
}

async function follow(core: Core, run: Run, options: CallOptions, following: Following): Promise<RunReport> {
  await stayWithRun(run, toRequest(core, options), following);
  return reportWithLink(run, core);
}
