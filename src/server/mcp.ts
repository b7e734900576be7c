import { Server, type ServerContext } from '@modelcontextprotocol/server';
import type { Caller } from '../catalog/caller.ts';
import type { Progress } from '../protocols/protocol.ts';
import type { JsonObject } from '../support/json.ts';
import { PRODUCT } from '../support/version.ts';
import type { Bridge } from './bridge.ts';
import { instructionsOf } from './instructions.ts';
import { callTool, listTools } from './tools/index.ts';

export type Era = 'legacy' | 'modern';

/** The MCP face of a bridge, for one connection or, over HTTP from 2026-07-28, for one request. */
export function createMcpServer(bridge: Bridge, caller: Caller, era: Era): Server {
  const server = new Server(PRODUCT, {
    capabilities: { tools: { listChanged: true } },
    instructions: instructionsOf(bridge),
    // Answers to questions are checked where they are used, the same for every way of answering.
    jsonSchemaValidator: {
      getValidator: () => (data) => ({ valid: true, data: data as never, errorMessage: undefined }),
    },
  });
  server.setRequestHandler('tools/list', async () => ({ tools: await listTools(bridge, caller) }));
  server.setRequestHandler('tools/call', ({ params }, context) =>
    callTool(params.name, (params.arguments ?? {}) as JsonObject, {
      bridge,
      caller,
      signal: context.mcpReq.signal,
      progress: progressSender(context),
      elicit:
        era === 'legacy' && server.getClientCapabilities()?.elicitation
          ? (request) => context.mcpReq.elicitInput(request)
          : undefined,
    }),
  );
  return server;
}

function progressSender({ mcpReq }: ServerContext): ((update: Progress) => void) | undefined {
  const progressToken = mcpReq._meta?.progressToken;
  if (progressToken === undefined) return undefined;
  let last = -Infinity;
  return ({ progress, total, message }) => {
    // MCP wants the number to rise with every notification.
    last =
      progress !== undefined && progress > last
        ? progress
        : Math.max(last, 0) + (progress === undefined ? 1 : 0.001);
    mcpReq
      .notify({ method: 'notifications/progress', params: { progressToken, progress: last, total, message } })
      .catch(() => {});
  };
}
