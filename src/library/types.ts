import type { CallToolResult, ElicitResult, Tool as McpTool } from '@modelcontextprotocol/server';
import type { PlanReport, RunReport } from '../envelope/report.ts';
import type { Options } from '../manual/settings.ts';
import type { Json, JsonObject } from '../support/json.ts';

export type Tool = McpTool;
export type ToolResult = CallToolResult;

export interface BridgeOptions extends Options {
  /** Custom protocols by `call_template_type`. */
  protocols?: Record<string, CustomProtocol>;
}

export interface Bridge {
  /** The tools as an MCP client would see them, the built-in ones included. */
  listTools(): Promise<Tool[]>;
  /** Takes the published or the dotted name. A failure is a result with `isError`. */
  callTool(name: string, args?: JsonObject, options?: CallOptions): Promise<ToolResult>;
  /** As `planEnvelope`, and it checks `result` too. */
  runEnvelope(envelope: Json, options: RunOptions & { dry_run: true }): Promise<PlanReport>;
  /** Resolves when the run has ended or waits for an answer. Rejects with a `PlanningFailure` if it cannot start. */
  runEnvelope(envelope: Json, options?: RunOptions): Promise<RunReport>;
  /** Checks an envelope and runs nothing. */
  planEnvelope(envelope: Json): Promise<PlanReport>;
  resumeEnvelope(runId: string, options?: ResumeOptions): Promise<RunReport>;
  /** Adds a `call_template_type`, and loads the sources again so that its tools appear. */
  registerProtocol(type: string, protocol: CustomProtocol): Promise<void>;
  /** One line for each source that failed and each tool that was left out. */
  problems(): string[];
  /** Ends every connection and child process. */
  close(): Promise<void>;
}

export interface CallOptions {
  signal?: AbortSignal;
  onProgress?: (progress: { message?: string; progress?: number; total?: number }) => void;
  /** Puts a question to the person, in the shapes of MCP elicitation. Without it, a run that asks is `waiting`. */
  onQuestion?: (question: {
    message: string;
    requestedSchema: object;
  }) => ElicitResult | Promise<ElicitResult>;
}

/** As the arguments of `run_envelope`, except that the wait has no limit unless one is given. */
export interface RunOptions extends CallOptions {
  input?: Json;
  result?: Json;
  on_error?: 'stop' | 'continue';
  concurrency?: number;
  timeout_seconds?: number;
  retries?: number;
  wait_seconds?: number;
  idempotency_key?: string;
}

/** As the arguments of `resume_envelope`. */
export interface ResumeOptions extends CallOptions {
  wait_seconds?: number;
  cancel?: boolean;
  retry?: string[];
  skip?: string[];
}

export interface CustomProtocol {
  /** Text is returned as it is, bytes as an image or a resource, and any other value as JSON. */
  call(request: CustomCall): Json | Uint8Array | undefined | Promise<Json | Uint8Array | undefined>;
  /** Gives a manual or an OpenAPI document, for a source of this type. */
  discover?(request: Pick<CustomCall, 'template' | 'signal'>): Json | Promise<Json>;
}

export interface CustomCall {
  /** The fields of the call template, with its variables written in. */
  template: JsonObject;
  /** They fit the tool's schema. */
  args: JsonObject;
  /** Aborts on cancellation and at the time limit. */
  signal: AbortSignal;
  progress: (message: string) => void;
}
