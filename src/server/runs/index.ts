import type { CallToolResult } from '@modelcontextprotocol/server';
import type { PreparedCall } from '../../catalog/call.ts';
import {
  createRun,
  createRunForCall,
  dryRun,
  steerRun,
  type EnvelopeRequest,
  type Steering,
} from '../../envelope/commands.ts';
import { PlanningFailure } from '../../envelope/parse.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { textResult } from '../results/present.ts';
import type { ToolRequest } from '../tools/request.ts';
import { followRun } from './follow.ts';

type Waiting = { wait_seconds?: number };

export async function answerRunEnvelope(args: JsonObject, request: ToolRequest): Promise<CallToolResult> {
  const { bridge, caller } = request;
  const { dry_run, wait_seconds, ...envelopeRequest } = args as unknown as EnvelopeRequest &
    Waiting & { dry_run?: boolean };
  await bridge.catalog.ready();
  try {
    if (dry_run) return textResult(stringifyJson(await dryRun(bridge.catalog, caller, envelopeRequest)));
    const runs = await bridge.runs();
    const id = await createRun(runs, caller, envelopeRequest, request.trace);
    return await runs.use(id, caller, (run) => followRun(run, request, { waitSeconds: wait_seconds }));
  } catch (error) {
    if (!(error instanceof PlanningFailure) || request.isProgram) throw error;
    const report = {
      status: 'failed',
      faults: error.faults,
      next: 'Nothing has run. Mend these faults and send the envelope again.',
    };
    return { ...textResult(stringifyJson(report)), isError: true };
  }
}

export async function answerResumeEnvelope(args: JsonObject, request: ToolRequest): Promise<CallToolResult> {
  const { run_id, wait_seconds, ...steering } = args as unknown as Steering & Waiting & { run_id: string };
  const runs = await request.bridge.runs();
  return runs.use(run_id, request.caller, async (run) => {
    await steerRun(runs, run, steering);
    return followRun(run, request, {
      waitSeconds: wait_seconds,
      awaitsAnswer: wait_seconds !== undefined,
      isResumed: true,
    });
  });
}

export async function answerAsRun(
  call: PreparedCall,
  given: JsonObject,
  request: ToolRequest,
): Promise<CallToolResult> {
  const { bridge, caller } = request;
  await bridge.catalog.ready();
  const runs = await bridge.runs();
  const id = await createRunForCall(runs, call, given, request.trace);
  return runs.use(id, caller, (run) => followRun(run, request, {}));
}
