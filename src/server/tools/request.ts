import type { CallToolResult, ElicitResult, Tool as McpTool } from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import type { Asker } from '../../envelope/attend.ts';
import type { Run } from '../../envelope/run/run.ts';
import type { Question } from '../../envelope/run/state.ts';
import type { CallContext } from '../../protocols/protocol.ts';
import type { JsonObject } from '../../support/json.ts';
import type { Bridge } from '../bridge.ts';

export interface FormQuestion {
  message: string;
  requestedSchema: object;
  /** The name that the asking server gave it. */
  key?: string;
}

/** How one request stays with a run. */
export type Following = {
  waitSeconds?: number;
  /** Wait for a question that cannot be asked here to be answered elsewhere. */
  awaitsAnswer?: boolean;
  /** The caller asked about the run, and so expects its report and not a tool's own result. */
  isResumed?: boolean;
};

/** One call of a tool, whichever way it came in. A run's questions take the first of the ways it has. */
export interface ToolRequest extends Pick<CallContext, 'signal' | 'progress' | 'elicit' | 'trace'> {
  bridge: Bridge;
  caller: Caller;
  /** The client is a program and not a model: results are not cut, and every failure is thrown. */
  isProgram?: boolean;
  /** Asks a run's questions outside MCP, as the terminal and the library do. */
  asker?: Asker;
  /** How long to stay with a run when the arguments do not say. */
  waitSeconds?: number;
  /** Asks while the request stays open, up to revision 2025-11-25. */
  pushQuestion?: (question: FormQuestion, signal: AbortSignal) => Promise<ElicitResult>;
  /** Gives the result that ends the request with questions, from revision 2026-07-28. */
  askInRound?: (run: Run, questions: Question[], following: Following) => Promise<CallToolResult>;
  /** Gives the result that hands a run over as an MCP task. */
  startTask?: (run: Run) => Promise<CallToolResult>;
}

/** A tool of the server itself. */
export interface BuiltInTool {
  definition: McpTool;
  /** Arguments that may take more forms than the published schema names, and that the tool checks itself. */
  uncheckedArguments?: string[];
  /** Always offered when absent. */
  isOffered?(bridge: Bridge): boolean;
  /** The flag with which it is offered, for telling a model that calls it without. */
  flag?: string;
  /** Gets arguments that fit the definition's schema, and throws `Failure`. */
  call(args: JsonObject, request: ToolRequest): Promise<CallToolResult>;
}
