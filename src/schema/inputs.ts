import type { Json, JsonObject } from '../support/json.ts';
import { convertString } from './check/scalars.ts';
import { annotationOf, certainParts, possibleParts, propertiesOf, typesAt } from './navigate.ts';

/** A tool, or anything else that takes arguments. */
export interface HasInputs {
  inputs: JsonObject;
}

const defaultsBySchema = new WeakMap<JsonObject, JsonObject>();

/** Each input with its declarations, wherever they are: behind `$ref`, under `allOf` or in a branch of a union. */
export function declaredInputs({ inputs }: HasInputs): Map<string, Json[]> {
  return propertiesOf(possibleParts([inputs], inputs));
}

export function inputNamesOf(tool: HasInputs): string[] {
  return [...declaredInputs(tool).keys()];
}

/**
 * The default of each input that has one, in the schema's order. A default within a branch of a union is left
 * out, since the call may mean another branch. The result is shared, so do not change it.
 */
export function defaultsOf({ inputs }: HasInputs): Readonly<JsonObject> {
  let defaults = defaultsBySchema.get(inputs);
  if (defaults) return defaults;
  const entries = [...propertiesOf(certainParts([inputs], inputs))].flatMap(([name, declarations]) => {
    const written = annotationOf(certainParts(declarations, inputs), 'default');
    if (written === undefined) return [];
    if (typeof written !== 'string') return [[name, written] as const];
    // A default in quotes is converted as the same argument would be.
    const types = typesAt(inputs, [name], inputs);
    return [[name, types?.includes('string') === false ? convertString(written, types) : written] as const];
  });
  defaultsBySchema.set(inputs, (defaults = Object.fromEntries<Json>(entries)));
  return defaults;
}

/** Whether an `enum` or `const` of the input lists this value. */
export function listsValue(tool: HasInputs, name: string, value: Json): boolean {
  const parts = possibleParts(declaredInputs(tool).get(name) ?? [], tool.inputs);
  return parts.some(({ values }) => values?.includes(value));
}

/** Whether the schema says, with `additionalProperties`, that it takes inputs which it does not name. */
export function invitesOtherInputs({ inputs }: HasInputs): boolean {
  return Boolean(annotationOf(certainParts([inputs], inputs), 'additionalProperties'));
}
