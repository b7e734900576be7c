import type { Json, JsonObject, JsonPath } from '../support/json.ts';

/**
 * How to reach a tool or a manual, in UTCP 1.1 field names. Variables are still unexpanded, and every
 * argument placeholder is spelled `UTCP_ARG_name_UTCP_END`, whatever the dialect wrote.
 */
export interface Template extends JsonObject {
  call_template_type: string;
}

/** MCP's tool annotations. */
export type Annotations = {
  title?: string;
  readOnlyHint?: boolean;
  destructiveHint?: boolean;
  idempotentHint?: boolean;
  openWorldHint?: boolean;
};

export interface Tool {
  /** The name within its manual. */
  name: string;
  /** The MCP server that offers it, which becomes the middle part of its full name. */
  group?: string;
  description: string;
  tags: string[];
  inputs: JsonObject;
  /** The manual's description of the result, which nothing checks. */
  outputs?: Json;
  /** Only for proxied MCP tools, whose results are sure to fit it. */
  outputSchema?: JsonObject;
  annotations?: Annotations;
  template: Template;
  /** The operator wrote the template in the config, so it may use bare variable names and reach anything. */
  fromOperator?: boolean;
  /** It runs on its source's own template, so it may use bare variable names, but not reach anything. */
  inheritsFromOperator?: boolean;
  /** The key of the source's override that gave it its template. */
  override?: string;
  /** Where the manual defines it. */
  path?: JsonPath;
}

export interface Manual {
  tools: Tool[];
  /** Default values of variables. */
  variables: Record<string, string>;
  /** The manual's own list, which can only narrow what its source may supply. */
  allowedProtocols?: string[];
}

/**
 * For the problems that code has to tell apart. With a `misspelling` the tool loads, but does something that
 * its author did not mean. An `undeclared_input` is a placeholder of a command that names no input.
 */
export type ProblemCode = 'misspelling' | 'undeclared_input';

/** A fault in a document. The message names the cause and the fix. */
export interface Problem {
  severity: 'error' | 'warning';
  message: string;
  code?: ProblemCode;
  /** The one tool that it leaves out. */
  tool?: string;
  file?: string;
  path?: JsonPath;
  position?: { line: number; column: number };
}

export type Report = (problem: Problem) => void;
