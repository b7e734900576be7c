import { CLIENT_CAPABILITIES_META_KEY, ProtocolError } from '@modelcontextprotocol/server';
import type { CallToolResult, ClientCapabilities, ServerContext } from '@modelcontextprotocol/server';
import {
  declaresTasksExtension,
  TasksExtension,
  type TaskStore,
} from '@modelcontextprotocol/server/ext/tasks';
import type { Caller } from '../../catalog/caller.ts';
import { hashJson } from '../../support/hash.ts';
import type { JsonObject } from '../../support/json.ts';
import type { Bridge } from '../bridge.ts';
import { failureResult } from '../results/present.ts';
import { callTool } from '../tools/index.ts';
import type { ToolRequest } from '../tools/request.ts';
import { HeldCall } from './held-calls.ts';
import { showsForms } from './input.ts';

/** Calls from revision 2026-07-28 on, where a question ends the request and a long run may become a task. */
export function modernEra(bridge: Bridge, caller: Caller) {
  const tasks = new TasksExtension(lazyTaskStore(bridge, caller));

  async function call(
    name: string,
    args: JsonObject,
    base: ToolRequest,
    context: ServerContext,
  ): Promise<CallToolResult> {
    const { envelope, inputResponses: responses = {} } = context.mcpReq;
    const capabilities = (envelope as Record<string, ClientCapabilities> | undefined)?.[
      CLIENT_CAPABILITIES_META_KEY
    ];
    const asks = showsForms(capabilities) && bridge.options.confirmVia !== 'page';
    const hash = () => hashJson([caller.name, name, args]);
    const request: ToolRequest = { ...base };
    if (asks) {
      request.askInRound = async (run, questions, following) =>
        (await import('../runs/rounds.ts')).askRound(run, questions, following, request, {
          call: hash(),
          number: 0,
        });
    }
    if (declaresTasksExtension(context))
      request.startTask = (run) => tasks.create(context, { context: { runId: run.id, asks } });

    const state = context.mcpReq.requestState<string>();
    if (state === undefined) {
      return asks
        ? new HeldCall(request, hash, (held) => callTool(name, args, held)).respond(request)
        : callTool(name, args, request);
    }
    const retry = { state, responses, call: hash(), context };
    if (HeldCall.isHeldUnder(state)) return HeldCall.resume(retry, request);
    return (await import('../runs/rounds.ts')).continueRound(retry, request).catch((error: unknown) => {
      if (error instanceof ProtocolError) throw error;
      return failureResult(error);
    });
  }

  return { extensions: [tasks], call };
}

function lazyTaskStore(bridge: Bridge, caller: Caller): TaskStore {
  const load = async () => new (await import('../runs/tasks.ts')).RunTasks(bridge, caller);
  return {
    create: async (params) => (await load()).create(params),
    get: async (taskId) => (await load()).get(taskId),
    update: async (taskId, responses) => (await load()).update(taskId, responses),
    cancel: async (taskId) => (await load()).cancel(taskId),
  };
}
