import type { ElicitResult } from '@modelcontextprotocol/server';
import type { CallContext } from '../protocols/protocol.ts';
import { describeCall, showLine, type CallPreview } from './display.ts';
import type { Form } from './forms.ts';

/** A question as a person is shown it, whether a run or an upstream MCP server asks it. */
export interface Dialog {
  /** The name that whoever asks has given it. */
  id?: string;
  query: string;
  /** The real calls at stake, for a question that is about calls. The model writes the query, but not these. */
  calls?: CallPreview[];
  form: Form;
}

/** What came back from a form, in MCP's terms. */
export interface Reply {
  action: 'accept' | 'decline' | 'cancel';
  content?: Record<string, unknown>;
}

/** Who answers, and through what. */
export interface Answerer {
  via: 'client' | 'page' | 'terminal' | 'library' | 'envelope';
  by: string;
}

/** The one way to put a question to a person. Each front end that can reach one has its own. */
export interface Asker extends Answerer {
  /** Gives nothing if no reply came. `withdrawn` aborts when the question no longer needs one. */
  ask: (dialog: Dialog, withdrawn: AbortSignal) => Promise<Reply | undefined>;
}

/** A dialog as MCP elicitation has it. */
export function toElicitation({ query, calls, form }: Dialog): { message: string; requestedSchema: Form } {
  if (!calls) return { message: query, requestedSchema: form };
  const lines = calls.map((call) => `- ${describeCall(call)}`);
  if (calls.some(({ isCut }) => isCut))
    lines.push('Long values are cut here. To read more of them, dismiss this and open the approval page.');
  const list = lines.length > 0 ? `Approving runs:\n${lines.join('\n')}` : 'No tool call depends on this.';
  // On one line, the query cannot pass for the list of calls.
  return { message: `${showLine(query)}\n\n${list}`, requestedSchema: form };
}

/** Passes the questions of an upstream MCP server on to the person. */
export function toElicit(ask: Asker['ask'], signal: AbortSignal): CallContext['elicit'] {
  return async ({ key, message, requestedSchema }) =>
    ((await ask({ id: key, query: message, form: requestedSchema }, signal)) ?? {
      action: 'cancel',
    }) as ElicitResult;
}
