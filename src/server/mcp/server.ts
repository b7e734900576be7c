import {
  McpServer,
  Server,
  type CallToolResult,
  type ServerContext,
  type ServerOptions,
} from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import { toElicitation, type Asker } from '../../envelope/asker.ts';
import { ACCEPT_ALL } from '../../protocols/mcp/content.ts';
import type { ServiceRequest } from '../../service/request.ts';
import type { Service } from '../../service/service.ts';
import { listTools } from '../../service/tools/index.ts';
import { stringifyJson, type JsonObject } from '../../support/json.ts';
import { readTrace, recordsSpans, type Trace } from '../../support/trace.ts';
import { PRODUCT } from '../../support/version.ts';
import { callTool } from '../results/index.ts';
import { showsForms } from './input.ts';
import { instructionsOf } from './instructions.ts';
import { toOlderResult } from './older-results.ts';
import { progressSender } from './progress.ts';

export type Era = 'legacy' | 'modern';

/** The MCP face of a service, for one connection or, over HTTP from 2026-07-28, for one request. */
export async function createMcpServer(
  service: Service,
  caller: Caller,
  era: Era,
  onCall?: (server: Server, envelope: Record<string, unknown> | undefined) => void,
): Promise<Server> {
  const modern = era === 'modern' ? (await import('./modern.ts')).modernEra(service, caller) : undefined;
  const options: ServerOptions = {
    capabilities: { tools: { listChanged: true } },
    instructions: instructionsOf(service),
    openTelemetry: recordsSpans(),
    jsonSchemaValidator: ACCEPT_ALL,
  };
  // Only the SDK's high-level class installs extensions. The tools are still served by the low-level one.
  const server = modern
    ? new McpServer(PRODUCT, { ...options, extensions: modern.extensions }).server
    : new Server(PRODUCT, options);
  // A session outlives the token that opened it, so the rights are those of each request.
  const callerOf = ({ http }: ServerContext) =>
    (http?.authInfo?.extra?.caller as Caller | undefined) ?? caller;
  server.setRequestHandler('tools/list', async (_request, context) => ({
    tools: await listTools(service, callerOf(context)),
  }));
  server.setRequestHandler('tools/call', async ({ params }, context) => {
    onCall?.(server, modern && context.mcpReq.envelope);
    const trace = traceOf(context);
    const args = (params.arguments ?? {}) as JsonObject;
    const request: ServiceRequest = {
      service,
      caller: callerOf(context),
      trace: recordsSpans() ? (await import('../../support/spans.ts')).nestInRequest(trace) : trace,
      signal: context.mcpReq.signal,
      progress: progressSender(context.mcpReq._meta?.progressToken, (update) =>
        context.mcpReq.notify(update),
      ),
    };
    const finish = (result: CallToolResult) => (context.http ? withPlainNumbers(result) : result);
    if (modern) return modern.callTool(params.name, args, request, context).then(finish);
    if (showsForms(server.getClientCapabilities()) && service.options.confirmVia !== 'page')
      request.asker = askerOf(context, request);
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

/** Up to revision 2025-11-25, a question is a request to the client while its own stays open. */
function askerOf({ mcpReq }: ServerContext, { service, caller }: ServiceRequest): Asker {
  const timeout = service.catalog.settings.limits.question_seconds * 1000;
  return {
    via: 'client',
    by: caller.name,
    ask: (dialog, signal) =>
      mcpReq
        .send({ method: 'elicitation/create', params: toElicitation(dialog) }, { signal, timeout })
        .catch(() => undefined),
  };
}
