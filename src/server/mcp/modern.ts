import { CLIENT_CAPABILITIES_META_KEY, ProtocolError } from '@modelcontextprotocol/server';
import type { CallToolResult, ClientCapabilities, ServerContext } from '@modelcontextprotocol/server';
import {
  declaresTasksExtension,
  TasksExtension,
  type TaskStore,
} from '@modelcontextprotocol/server/ext/tasks';
import type { Caller } from '../../catalog/caller.ts';
import { call } from '../../service/call.ts';
import type { Outcome } from '../../service/outcome.ts';
import type { ServiceRequest } from '../../service/request.ts';
import type { Service } from '../../service/service.ts';
import { hashJson } from '../../support/hash.ts';
import type { JsonObject } from '../../support/json.ts';
import { toErrorResult, toToolResult } from '../results/index.ts';
import { HeldCall } from './held-calls.ts';
import { showsForms } from './input.ts';

// A client that can poll a task need not be kept on the line.
const TASK_WAIT_SECONDS = 1;

/** Calls from revision 2026-07-28 on, where a question ends the request and a long run may become a task. */
export function modernEra(service: Service, caller: Caller) {
  const tasks = new TasksExtension(lazyTaskStore(service, caller));

  async function callTool(
    name: string,
    args: JsonObject,
    base: ServiceRequest,
    context: ServerContext,
  ): Promise<CallToolResult> {
    const { envelope, inputResponses: responses = {} } = context.mcpReq;
    const capabilities = (envelope as Record<string, ClientCapabilities> | undefined)?.[
      CLIENT_CAPABILITIES_META_KEY
    ];
    const asks = showsForms(capabilities) && service.options.confirmVia !== 'page';
    const hasTasks = declaresTasksExtension(context);
    const request = {
      ...base,
      returnsQuestions: asks,
      waitSeconds: hasTasks ? TASK_WAIT_SECONDS : undefined,
    };
    const hash = () => hashJson([caller.name, name, args]);

    /** `round` is the number of the round in which the run's questions would be asked, if they may be. */
    const render = async (outcome: Outcome, round: number | undefined): Promise<CallToolResult> => {
      if (outcome.kind === 'run' && !request.signal.aborted) {
        const { status, run_id: runId } = outcome.report;
        if (status === 'waiting' && round !== undefined)
          return (await import('./rounds.ts')).askRound(outcome, service, { call: hash(), number: round });
        if (status === 'running' && hasTasks) return tasks.create(context, { context: { runId, asks } });
      }
      return toToolResult(outcome, request);
    };
    const start = (starting: ServiceRequest) =>
      call(name, args, starting)
        .then((outcome) => render(outcome, asks ? 1 : undefined))
        .catch(toErrorResult);

    const state = context.mcpReq.requestState<string>();
    if (state === undefined)
      return asks ? new HeldCall(request, hash, start).respond(request) : start(request);
    const retry = { state, responses, call: hash(), context };
    if (HeldCall.isHeldUnder(state)) return HeldCall.resume(retry, request);
    try {
      const { outcome, nextRound } = await (await import('./rounds.ts')).continueRound(retry, request);
      return await render(outcome, nextRound);
    } catch (error) {
      if (error instanceof ProtocolError) throw error;
      return toErrorResult(error);
    }
  }

  return { extensions: [tasks], callTool };
}

function lazyTaskStore(service: Service, caller: Caller): TaskStore {
  const load = async () => new (await import('./tasks.ts')).RunTasks(service, caller);
  return {
    create: async (params) => (await load()).create(params),
    get: async (taskId) => (await load()).get(taskId),
    update: async (taskId, responses) => (await load()).update(taskId, responses),
    cancel: async (taskId) => (await load()).cancel(taskId),
  };
}
