import * as z from 'zod';
import { Failure } from '../support/failure.ts';
import { formatPath, isObject, mapValues, pickValues, type Json, type JsonObject } from '../support/json.ts';
import { suggest } from '../support/text.ts';
import type { ProblemCode } from './model.ts';

// Field types that forgive what people write: numbers and booleans as strings, any letter case, one for many.

const NUMBER = /^\s*-?\d+(\.\d+)?\s*$/;
// YAML 1.1 taught people "yes" and "on".
const FLAG = /^\s*(true|false|yes|no|on|off)\s*$/i;

export const numeric = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((value) => (typeof value === 'string' && NUMBER.test(value) ? Number(value) : value), schema);

export const positive = numeric(z.number().positive());

/** A number, or text whose variables or placeholders give one at call time. Read it with `Arguments.number`. */
export const lateNumber = numeric(
  z.union([z.number(), z.string().regex(/\$|UTCP_ARG_/, 'expected a number')], 'expected a number'),
);

export const flag = z.preprocess(
  (value) => (typeof value === 'string' && FLAG.test(value) ? /true|yes|on/i.test(value) : value),
  z.boolean(),
);

export const text = z.preprocess(
  (value) =>
    typeof value === 'number' || typeof value === 'boolean' || typeof value === 'bigint'
      ? String(value)
      : value,
  z.string(),
);

export const listOf = <Schema extends z.ZodType>(item: Schema) =>
  z.preprocess((value) => (Array.isArray(value) || value === undefined ? value : [value]), z.array(item));

export const textList = listOf(text);

export const textMap = z.preprocess(
  (value) => (isObject(value) ? withoutNulls(value) : value),
  z.record(z.string(), text),
);

export const oneOf = <const Words extends readonly [string, ...string[]]>(words: Words) =>
  z.preprocess(
    (value) =>
      (typeof value === 'string' &&
        words.find((word) => word.toLowerCase() === value.trim().toLowerCase())) ||
      value,
    z.enum(words),
  );

export const anyJson = z.unknown() as z.ZodType<Json>;
export const jsonObject = z.record(z.string(), z.unknown()) as z.ZodType<JsonObject>;

/** Published files often write `null` for a field that is not set. */
export function withoutNulls(raw: JsonObject): JsonObject {
  return pickValues(raw, (value) => value !== null);
}

/** Moves each older spelling to today's name, unless today's is set too, which `warn` is told. */
export function renameFields(
  raw: JsonObject,
  names: Readonly<Record<string, string>>,
  warn?: Warn,
): JsonObject {
  const renamed = { ...raw };
  for (const [older, current] of Object.entries(names)) {
    if (renamed[older] === undefined) continue;
    if (renamed[current] !== undefined && renamed[current] !== renamed[older])
      warn?.(`The field "${older}" has no effect beside "${current}". Remove one of them.`, older);
    renamed[current] ??= renamed[older];
    delete renamed[older];
  }
  return renamed;
}

/** Takes `action_meta`, `ActionMeta`, `yields` and the like for the one of these fields that they can only mean. */
export function respellerOf(fields: object): (raw: JsonObject) => JsonObject {
  const plain = (name: string) => name.toLowerCase().replace(/[-_ ]|s$/g, '');
  const known = new Map(Object.keys(fields).map((field) => [plain(field), field]));
  const meant = (_value: Json, written: string) =>
    written in fields ? undefined : known.get(plain(written));
  return (raw) => renameFields(raw, mapValues(raw, meant));
}

export type Warn = (message: string, field?: string, code?: ProblemCode) => void;

/** Checks an object against its schema. Each field that the schema does not know gives a warning. */
export function parseFields<Schema extends z.ZodObject>(
  schema: Schema,
  raw: JsonObject,
  warn: Warn,
): z.output<Schema> {
  const known = Object.keys(schema.shape);
  for (const field of Object.keys(raw)) {
    if (known.includes(field) || field.startsWith('x-') || field === '$schema') continue;
    const hint = suggest(field, known);
    warn(
      `The field "${field}" has no effect.${hint || ' Remove it.'}`,
      field,
      hint ? 'misspelling' : undefined,
    );
  }
  const parsed = schema.safeParse(raw);
  if (parsed.success) return parsed.data;
  const unset = parsed.error.issues.reduce<Json>((value, { path }) => withoutNullAt(value, path), raw);
  const again = schema.safeParse(unset);
  if (again.success) return again.data;
  throw new FieldFailure(again.error);
}

/** A `null` that the schema refuses means "not set", at whatever depth. */
function withoutNullAt(value: Json, [key, ...rest]: readonly PropertyKey[]): Json {
  if (Array.isArray(value))
    return value.map((item, index) => (index === key ? withoutNullAt(item, rest) : item));
  if (!isObject(value) || typeof key !== 'string') return value;
  const { [key]: inner, ...others } = value;
  return inner === null || inner === undefined ? others : { ...value, [key]: withoutNullAt(inner, rest) };
}

/** A failed `parseFields`, which knows the first field at fault. */
export class FieldFailure extends Failure {
  readonly path: (string | number)[];
  readonly faults: { message: string; path: (string | number)[] }[];

  constructor(cause: z.ZodError) {
    const { issues } = cause;
    super('invalid_document', issues.map(describeIssue).join(' '), { cause });
    this.faults = issues.map((issue) => ({
      message: describeIssue(issue),
      path: issue.path.filter((part) => typeof part !== 'symbol'),
    }));
    this.path = this.faults[0]?.path ?? [];
  }
}

function describeIssue(issue: z.core.$ZodIssue): string {
  const field = `"${formatPath(issue.path)}"`;
  // These are Zod's words. Its code `invalid_type` does not tell a missing field from a wrong one.
  if (issue.message.endsWith('received undefined')) return `The field ${field} is missing. Add it.`;
  return `The field ${field} is wrong: ${issue.message.replace(/^Invalid (input|option): /, '')}.`;
}
