import {
  McpServer,
  Server,
  type CallToolResult,
  type ElicitResult,
  type ServerContext,
  type ServerOptions,
} from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { readTrace, recordsSpans, type Trace } from '../../support/trace.ts';
import { PRODUCT } from '../../support/version.ts';
import type { Bridge } from '../bridge.ts';
import { instructionsOf } from '../instructions.ts';
import { callTool, listTools } from '../tools/index.ts';
import type { FormQuestion, ToolRequest } from '../tools/request.ts';
import { showsForms } from './input.ts';
import { toOlderResult } from './older-results.ts';
import { progressSender } from './progress.ts';
import type { Shortcut } from './shortcut.ts';

export type Era = 'legacy' | 'modern';

/** The MCP face of a bridge, for one connection or, over HTTP from 2026-07-28, for one request. */
export async function createMcpServer(
  bridge: Bridge,
  caller: Caller,
  era: Era,
  shortcut?: Shortcut,
): Promise<Server> {
  const modern = era === 'modern' ? (await import('./modern.ts')).modernEra(bridge, caller) : undefined;
  const options: ServerOptions = {
    capabilities: { tools: { listChanged: true } },
    instructions: instructionsOf(bridge),
    openTelemetry: recordsSpans(),
    // Answers to questions are checked where they are used, the same for every way of answering.
    jsonSchemaValidator: {
      getValidator: () => (data) => ({ valid: true, data: data as never, errorMessage: undefined }),
    },
  };
  // Only the SDK's high-level class installs extensions. The tools are still served by the low-level one.
  const server = modern
    ? new McpServer(PRODUCT, { ...options, extensions: modern.extensions }).server
    : new Server(PRODUCT, options);
  // A session outlives the token that opened it, so the rights are those of each request.
  const callerOf = ({ http }: ServerContext) =>
    (http?.authInfo?.extra?.caller as Caller | undefined) ?? caller;
  server.setRequestHandler('tools/list', async (_request, context) => ({
    tools: await listTools(bridge, callerOf(context)),
  }));
  server.setRequestHandler('tools/call', async ({ params }, context) => {
    shortcut?.open(server, modern && context.mcpReq.envelope);
    const trace = traceOf(context);
    const args = (params.arguments ?? {}) as JsonObject;
    const request: ToolRequest = {
      bridge,
      caller: callerOf(context),
      trace: recordsSpans() ? (await import('../../support/spans.ts')).nestInRequest(trace) : trace,
      signal: context.mcpReq.signal,
      progress: progressSender(context.mcpReq._meta?.progressToken, (update) =>
        context.mcpReq.notify(update),
      ),
    };
    const finish = (result: CallToolResult) => (context.http ? withPlainNumbers(result) : result);
    if (modern) return modern.call(params.name, args, request, context).then(finish);
    if (showsForms(server.getClientCapabilities()) && bridge.options.confirmVia !== 'page') {
      const push = questionPusher(context, bridge.catalog.settings.limits.question_seconds);
      request.pushQuestion = push;
      request.elicit = (question) => push(question, request.signal).catch(() => ({ action: 'cancel' }));
    }
    return callTool(params.name, args, request).then((result) => finish(toOlderResult(result, server)));
  });
  return server;
}

function traceOf({ mcpReq, http }: ServerContext): Trace | undefined {
  return readTrace(mcpReq._meta) ?? (http?.authInfo?.extra?.trace as Trace | undefined);
}

/** The SDK's HTTP transports cannot write integers beyond 2^53, so only a text block keeps their digits. */
function withPlainNumbers(result: CallToolResult): CallToolResult {
  if (result.structuredContent === undefined) return result;
  const text = stringifyJson(result.structuredContent);
  if (!/\d{16}/.test(text)) return result;
  const hasText = result.content.some(({ type }) => type === 'text');
  const content = hasText ? result.content : [...result.content, { type: 'text' as const, text }];
  return { ...result, content, structuredContent: JSON.parse(text) as JsonObject };
}

function questionPusher({ mcpReq }: ServerContext, seconds: number) {
  return ({ message, requestedSchema }: FormQuestion, signal: AbortSignal): Promise<ElicitResult> =>
    mcpReq.send(
      { method: 'elicitation/create', params: { message, requestedSchema } },
      { signal, timeout: seconds * 1000 },
    );
}
