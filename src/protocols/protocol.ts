import type { CallToolResult, ElicitRequestFormParams, ElicitResult } from '@modelcontextprotocol/server';
import type { Limits } from '../manual/limits.ts';
import type { Problem, Template, Tool } from '../manual/model.ts';
import type { Secrets } from '../manual/secrets.ts';
import type { Variables } from '../manual/variables.ts';
import type { Json, JsonObject } from '../support/json.ts';
import type { Trace } from '../support/trace.ts';
import type { Arguments } from './arguments.ts';
import type { Network } from './network/network.ts';
import type { Pool } from './pool.ts';

/** What a tool returned. */
export type Output =
  /** `notice` says why the text is only a part, as when a stream was cut short. */
  | { kind: 'text'; text: string; notice?: string; isStream?: boolean }
  | { kind: 'bytes'; bytes: Buffer; mimeType: string; notice?: string }
  | { kind: 'mcp'; result: CallToolResult };

export type PlainOutput = Exclude<Output, { kind: 'mcp' }>;

export interface Progress {
  message?: string;
  progress?: number;
  total?: number;
}

/** What a protocol gets from its source, for discovery and for calls. */
export interface SourceContext {
  /** The manual's name. */
  manual: string;
  /** Aborted on cancellation and at exit. Time-outs are the protocol's own: see `withDeadline`. */
  signal: AbortSignal;
  limits: Limits;
  /** The limit that holds for a reply, which is that of documents while a manual is fetched. */
  replyLimit: 'reply_bytes' | 'document_bytes';
  network: Network;
  /** Connections and processes kept between calls, closed with the source. */
  pool: Pool;
  secrets: Secrets;
  /** For the kind's `literalFields`. All other fields arrive expanded. */
  variables: Variables;
  /** What relative paths are relative to, in order: see `resolvePath`. */
  folders: readonly string[];
  /** Where a command runs that names no `working_dir`. */
  workingFolder: string;
  /** Asks for the source to be discovered again. */
  toolsChanged: () => void;
  /** Reports something that is wrong with the source but does not stop it. */
  warn: (message: string) => void;
  /** Set by a policy rule or an envelope, and then it beats the template's own. */
  timeoutSeconds?: number;
  /** To be passed upstream, wherever the protocol has a place for it. */
  trace?: Trace;
}

export interface CallContext extends SourceContext {
  tool: Tool;
  /** The scratch folder of the run, when the call is a step of one. */
  runFolder?: string;
  /** Post-processes the JSON text of a stream's item. Output made of such items sets `isStream`. */
  processItem?: (json: string) => string;
  /** Absent when nobody listens. */
  progress?: (progress: Progress) => void;
  /** Passes an upstream's question, and its `key` for it, to the person. Absent when nobody can be asked. */
  elicit?: (request: ElicitRequestFormParams & { key?: string }) => Promise<ElicitResult>;
}

/** A tool that a service described in its own terms. */
export interface DiscoveredTool extends Omit<Tool, 'template'> {
  /** Laid over the source's template. They must be `literalFields` if they hold text from the service. */
  fields: JsonObject;
}

/** Why a tool, a service or a server is left out. */
export type Omission = Pick<Problem, 'message' | 'tool'>;

export type Discovery =
  /** A manual or an OpenAPI document. `location` is its URL or absolute path. */
  | { document: Json; location?: string }
  /** `more` resolves when a part that is still loading has news. */
  | { tools: DiscoveredTool[]; omissions?: Omission[]; more?: Promise<void> };

/** One `call_template_type`. Both methods get the template with its variables expanded, and throw `Failure`. */
export interface Protocol<Fields = Template> {
  call(template: Fields, args: Arguments, context: CallContext): Promise<Output>;
  discover?(template: Fields, context: SourceContext): Promise<Discovery>;
}
