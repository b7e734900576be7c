import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import type {
  CallToolResult,
  ClientCapabilities,
  ElicitResult,
  InputRequest,
  InputRequiredResult,
  ServerContext,
} from '@modelcontextprotocol/server';
import { isObject } from '../../support/json.ts';
import type { FormQuestion } from '../tools/request.ts';

/** A request that a client of revision 2026-07-28 has sent again, with its answers. */
export interface Retry {
  state: string;
  responses: Record<string, unknown>;
  /** The hash of its caller, tool and arguments. */
  call: string;
  context: ServerContext;
}

/** A bare `elicitation: {}` is from before there were modes, and means forms. */
export function showsForms(capabilities: ClientCapabilities | undefined): boolean {
  const modes = capabilities?.elicitation;
  return modes !== undefined && (modes.form !== undefined || modes.url === undefined);
}

export function toElicitation({ message, requestedSchema }: FormQuestion): InputRequest {
  return { method: 'elicitation/create', params: { mode: 'form', message, requestedSchema } } as InputRequest;
}

export function readReply(response: unknown): ElicitResult | undefined {
  if (!isObject(response)) return undefined;
  const { action, content } = response;
  if (action !== 'accept' && action !== 'decline' && action !== 'cancel') return undefined;
  return { action, content: isObject(content) ? (content as ElicitResult['content']) : undefined };
}

/** The tools pass this result through untouched, so they need not know that it is no final one. */
export function asToolResult(result: InputRequiredResult): CallToolResult {
  return result as unknown as CallToolResult;
}

export function invalidState(reason: string): ProtocolError {
  return new ProtocolError(
    ProtocolErrorCode.InvalidParams,
    `Invalid or expired requestState. ${reason}, so nothing was run.`,
  );
}
