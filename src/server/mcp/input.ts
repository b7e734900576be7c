import { inputRequired, ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import type {
  CallToolResult,
  ClientCapabilities,
  InputRequest,
  InputRequests,
  ServerContext,
} from '@modelcontextprotocol/server';
import { toElicitation, type Dialog, type Reply } from '../../envelope/asker.ts';
import { isObject } from '../../support/json.ts';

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

export function toInputRequests(dialogs: (Dialog & { id: string })[]): InputRequests {
  const toRequest = (dialog: Dialog) =>
    ({ method: 'elicitation/create', params: { mode: 'form', ...toElicitation(dialog) } }) as InputRequest;
  return Object.fromEntries(dialogs.map((dialog) => [dialog.id, toRequest(dialog)]));
}

export function readReply(response: unknown): Reply | undefined {
  if (!isObject(response)) return undefined;
  const { action, content } = response;
  if (action !== 'accept' && action !== 'decline' && action !== 'cancel') return undefined;
  return { action, content: isObject(content) ? content : undefined };
}

/** Ends a request with questions. The SDK's handler takes this in place of a final result. */
export function askInReply(dialogs: (Dialog & { id: string })[], requestState: string): CallToolResult {
  return inputRequired({
    inputRequests: toInputRequests(dialogs),
    requestState,
  }) as unknown as CallToolResult;
}

export function invalidState(reason: string): ProtocolError {
  return new ProtocolError(
    ProtocolErrorCode.InvalidParams,
    `Invalid or expired requestState. ${reason}, so nothing was run.`,
  );
}
