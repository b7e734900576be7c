import type * as z from 'zod';
import { Failure, invalidDocument } from '../../support/failure.ts';
import type { JsonObject, JsonPath } from '../../support/json.ts';
import type { Warn } from '../fields.ts';
import type { Annotations, Template } from '../model.ts';

export interface DialectContext {
  inputNames: ReadonlySet<string>;
  /** The template came over a network, so it may not loosen any check for itself. */
  remote: boolean;
  warn: Warn;
}

/** Programs that a template starts, with what decides where they are found. */
export interface ProgramStart {
  programs: string[];
  folder?: string;
  /** The template's own `PATH`. */
  searchPath?: string;
  /** Where a source's template says so. */
  path?: JsonPath;
  /** The arguments that the template hands to a `runner` such as `eval`. */
  code?: { argument: string; runner: string }[];
}

/** How the `convert` command writes a type in UTCP 1.1. */
export interface StandardForm {
  /** The fields that it keeps, divided by spaces. */
  fields: string;
  /** Which rewriting the other fields need, if any. */
  rewrite?: 'request' | 'command' | 'text' | 'mcp' | 'message';
  /** The HTTP methods that it allows, if not all. */
  methods?: readonly string[];
  /** The `body_field` to write where the template has none. */
  bodyField?: string;
  inTypeScriptSdk: boolean;
}

/** What there is to know about one `call_template_type` without loading its protocol. */
export interface TemplateKind<Fields = Template> {
  /** The fields in today's names. Any other field gives a warning. */
  schema: z.ZodObject;
  /** Older spellings of fields, each with today's name. */
  aliases?: Readonly<Record<string, string>>;
  /** Fields in which placeholders of any dialect stand for arguments. `url` always does. */
  argumentFields?: readonly string[];
  /** Fields in which `$NAME` is not a variable, or which the protocol expands itself. */
  literalFields?: readonly string[];
  /** As a source it expands its variables itself, so that a missing one costs only the part that needs it. */
  expandsOwnSource?: boolean;
  /** Fields in which `null` means something other than "not set". */
  nullableFields?: readonly string[];
  /** A tool whose template lacks one of these uses its source's template. */
  addressFields?: readonly string[];
  /** As a source it names a document, and not a service whose template the document's tools could use. */
  isDocument?: boolean;
  /** As a source it may be redirected while it fetches its manual, so that request is trusted no more than a tool's. */
  followsRedirects?: boolean;
  /** The template is itself a command, so one from a registered manual needs consent at each call. */
  isCommand?: boolean;
  /** A call is relayed to another MCP server. */
  isProxy?: boolean;
  /** A call can ask the person a question. */
  mayAsk?: boolean;
  /** `undefined` if UTCP 1.1 has no such type. */
  standard: StandardForm | undefined;
  /** Fields to lay over the template while one of its variables is not set. The first that has all its own is used. */
  alternatives?(template: Fields): JsonObject[] | undefined;
  /** Dialect rules that are more than a change of name. Throws a `Failure` for an unusable template. */
  normalize?(raw: JsonObject, context: DialectContext): JsonObject;
  /** The URL or host that the template contacts. A source that has one is remote. */
  address?(template: Fields): string | undefined;
  startsProgram?(template: Fields): boolean;
  /** What the `check` command should find on this machine. */
  programs?(template: Fields): ProgramStart[];
  readsFiles?(template: Fields): boolean;
  /** What the template itself shows about the call's effects, as an HTTP method does. */
  annotations?(template: Fields): Annotations | undefined;
  /** One line for a person who is asked to approve a call, such as `DELETE https://…`. */
  describe(template: Fields): string;
}

/** Ties the hooks of a kind to its schema's type. They only ever get templates that passed that schema. */
export function defineKind<Schema extends z.ZodObject>(
  kind: TemplateKind<z.output<Schema>> & { schema: Schema },
): TemplateKind<Template & z.output<Schema>> {
  return kind;
}

export function refuseTemplate(message: string, cause?: unknown): Failure {
  return invalidDocument(message, { notSent: true, cause });
}
