import { checkArguments, SchemaMismatch } from '../schema/validate.ts';
import { refuseArgument } from '../support/failure.ts';
import { isObject, listIn, mapValues, toText, type Json, type JsonObject } from '../support/json.ts';

/** A flat form, as MCP elicitation has it. Journals store it, so it is part of their format. */
export type Form = { type: 'object'; properties: Record<string, JsonObject>; required?: string[] };

/** The one field of a form that asks for a single value. */
export const ANSWER_FIELD = 'answer';

// The field is required because one client accepts a form without fields by itself.
export const CONFIRMATION_FORM: Form = {
  type: 'object',
  properties: { confirm: { type: 'boolean', title: 'Approve', description: 'Run the calls above' } },
  required: ['confirm'],
};

export const RECOVERY_FORM: Form = {
  type: 'object',
  properties: {
    confirm: {
      type: 'boolean',
      title: 'Run it again',
      description: 'It did not happen, or may happen twice',
    },
    happened: { type: 'boolean', title: 'It did happen', description: 'Count it as completed, and go on' },
  },
  required: ['confirm'],
};

const FIELD_TYPES = ['string', 'number', 'integer', 'boolean'];

export function isWholeForm(schema: Json | undefined): schema is JsonObject & { properties: JsonObject } {
  return isObject(schema) && isObject(schema.properties) && (schema.type ?? 'object') === 'object';
}

/** Throws for a schema that an MCP form cannot show. */
export function formOfInput(schema: Json | undefined): Form {
  if (!isWholeForm(schema)) return singleField({ title: 'Answer', ...toField(ANSWER_FIELD, schema ?? {}) });
  return {
    type: 'object',
    properties: mapValues(schema.properties, (field, name) => toField(name, field)),
    ...(Array.isArray(schema.required) && { required: schema.required.map(toText) }),
  };
}

export function formOfChoice(options: Json | undefined): Form {
  return singleField({ type: 'string', title: 'Choice', enum: [...new Set(listIn(options).map(toText))] });
}

/** Whether a form asks only for yes or no, so that two buttons can stand for it. */
export function isConfirmation({ properties, required }: Form): boolean {
  return (
    properties.confirm?.type === 'boolean' &&
    required?.join() === 'confirm' &&
    Object.keys(properties).every((name) => name in RECOVERY_FORM.properties)
  );
}

/** The values converted to the types of their fields. Throws for those that do not fit. */
export function checkForm(form: Form, content: Record<string, unknown>): JsonObject {
  try {
    return checkArguments({ inputs: form }, content as JsonObject);
  } catch (cause) {
    if (!(cause instanceof SchemaMismatch)) throw cause;
    throw refuseArgument(`The answer does not fit the question. ${cause.violations}`, cause);
  }
}

/** What a field offers to choose from, in any of MCP's spellings. */
export function choicesOf(field: JsonObject): { value: string; title: string }[] {
  const choosing = isObject(field.items) ? field.items : field;
  return listIn(choosing.enum ?? choosing.oneOf ?? choosing.anyOf).map((choice) => {
    const value = toText((isObject(choice) ? choice.const : choice) ?? null);
    return { value, title: isObject(choice) ? toText(choice.title ?? value) : value };
  });
}

function singleField(field: JsonObject): Form {
  return { type: 'object', properties: { [ANSWER_FIELD]: field }, required: [ANSWER_FIELD] };
}

function toField(name: string, schema: Json): JsonObject {
  const field: JsonObject | undefined = isObject(schema) ? { type: 'string', ...schema } : undefined;
  const isMultipleChoice =
    field?.type === 'array' && isObject(field.items) && Array.isArray(field.items.enum ?? field.items.anyOf);
  if (field && (isMultipleChoice || FIELD_TYPES.includes(toText(field.type ?? null)))) return field;
  throw refuseArgument(
    `A form cannot ask for "${name}". Give each field of "schema" the type string, number, integer or boolean.`,
  );
}
