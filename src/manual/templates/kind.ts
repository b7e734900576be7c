import type * as z from 'zod';
import type { JsonObject } from '../../support/json.ts';
import type { Warn } from '../fields.ts';
import type { Annotations, Template } from '../model.ts';

export interface DialectContext {
  inputNames: ReadonlySet<string>;
  /** The template came over a network, so it may not loosen any check for itself. */
  remote: boolean;
  warn: Warn;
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
  /** Fields to lay over the template while one of its variables is not set. The first that has all its own is used. */
  alternatives?(template: Fields): JsonObject[] | undefined;
  /** Dialect rules that are more than a change of name. Throws a `Failure` for an unusable template. */
  normalize?(raw: JsonObject, context: DialectContext): JsonObject;
  /** The URL or host that the template contacts. A source that has one is remote. */
  address?(template: Fields): string | undefined;
  startsProgram?(template: Fields): boolean;
  readsFiles?(template: Fields): boolean;
  /** What the template itself shows about the call's effects, as an HTTP method does. */
  annotations?(template: Fields): Annotations | undefined;
  /** One line for a person who is asked to approve a call, such as `DELETE https://…`. */
  describe(template: Fields): string;
}

/** Ties the hooks of a kind to its schema's type. They only ever get templates that passed that schema. */
export function defineKind<Schema extends z.ZodObject>(
  kind: TemplateKind<z.output<Schema>> & { schema: Schema },
): TemplateKind {
  return kind as TemplateKind<unknown>;
}
