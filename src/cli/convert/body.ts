import { PLACEHOLDER, placeholder, placeholdersIn } from '../../manual/placeholders.ts';
import { variablesIn } from '../../manual/variables.ts';
import { entriesOf, isObject, parseJsonOrText, type Json } from '../../support/json.ts';
import { inexpressible, type Draft } from './draft.ts';

type Input = ReturnType<Draft['take']>;

/** The argument, if the value is one placeholder and nothing else. */
export function soleArgumentOf(value: Json): string | undefined {
  const [name] = placeholdersIn(value);
  return name !== undefined && value === placeholder(name) ? name : undefined;
}

/** 1.1 has one way to send a body: whole, as one argument. `fields` maps its keys to today's arguments. */
export function nestInBody(draft: Draft, fields: [key: string, argument: string][]): void {
  if (fields.length === 0) return;
  replaceWithInput(draft, 'body', Object.fromEntries(fields.map(([key, name]) => [key, placeholder(name)])));
  draft.template.body_field = 'body';
}

export function convertBodyTemplate(draft: Draft, body: Json): void {
  replaceWithInput(draft, 'body', typeof body === 'string' ? parseJsonOrText(body) : body);
  draft.template.body_field = 'body';
}

/** Adds an input that has the template's shape, in place of the arguments that filled the template. */
export function replaceWithInput(draft: Draft, name: string, template: Json): void {
  if (variablesIn(template).length > 0) throw inexpressible(`a variable within "${name}"`);
  const input = describe(template, draft);
  for (const argument of placeholdersIn(template)) draft.take(argument);
  draft.add(name, input);
  draft.notes.add(`The caller now gives all of "${name}" as one argument.`);
}

function describe(template: Json, draft: Draft): Input {
  const sole = soleArgumentOf(template);
  if (sole !== undefined) return { schema: draft.schemaOf(sole), required: draft.required.has(sole) };
  if (isObject(template)) {
    const parts = entriesOf(template).map(([key, value]) => [key, describe(value, draft)] as const);
    const required = parts.filter(([, part]) => part.required).map(([key]) => key);
    const properties = Object.fromEntries(parts.map(([key, part]) => [key, part.schema]));
    return { schema: { type: 'object', properties, required }, required: required.length > 0 };
  }
  const text = typeof template === 'string' ? template : JSON.stringify(template);
  const names = placeholdersIn(template);
  const required = names.length === 0 || names.some((name) => draft.required.has(name));
  if (!text.includes('UTCP_ARG_')) return { schema: { enum: [template], default: template }, required };
  const description = `Of the form ${text.replace(PLACEHOLDER, '{$1}')}`;
  return {
    schema: Array.isArray(template)
      ? { type: 'array', items: {}, description }
      : { type: 'string', description },
    required,
  };
}
