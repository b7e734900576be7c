import { listIn, objectIn, type Json, type JsonObject } from '../../support/json.ts';
import { claimName } from '../../support/text.ts';
import { sentences } from './values.ts';

/** The arguments of one tool, as they are collected. */
export class Inputs {
  readonly #properties: [string, Json][] = [];
  readonly #required: string[] = [];
  #choice: string[] = [];
  readonly #taken = new Set<string>();

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  /** Keeps a name for a later `add`. One that is taken gets the suffix. */
  claim(name: string, suffix: string): string {
    return claimName(this.has(name) ? `${name}_${suffix}` : name, this.#taken);
  }

  add(name: string, schema: JsonObject, required: boolean): void {
    this.#properties.push([name, schema]);
    if (required) this.#required.push(name);
  }

  requireOneOf(names: string[]): void {
    this.#choice = names;
  }

  /** Other arguments are refused: a misspelt `dryRun` must not pass unnoticed. */
  toSchema($defs: JsonObject): JsonObject {
    const schema: JsonObject = { type: 'object', properties: Object.fromEntries(this.#properties) };
    if (this.#required.length > 0) schema.required = this.#required;
    if (this.#choice.length > 0) schema.anyOf = this.#choice.map((name) => ({ required: [name] }));
    return Object.assign(schema, { additionalProperties: false, $defs });
  }
}

/** The schema with the description and examples of the parameter or body that it belongs to. */
export function annotate(schema: JsonObject, owner: JsonObject, note?: string): JsonObject {
  const deprecation = owner.deprecated === true ? 'Deprecated.' : undefined;
  const description = sentences(deprecation, owner.description ?? schema.description, note);
  const examples = examplesOf(owner);
  if (description === (schema.description ?? '') && examples.length === 0) return schema;
  return { ...schema, ...(description && { description }), ...(examples.length > 0 && { examples }) };
}

function examplesOf({ example, examples }: JsonObject): Json[] {
  if (example !== undefined && example !== null) return [example];
  if (examples === undefined) return [];
  const named = Object.values(objectIn(examples)).map((item) => objectIn(item).value);
  return [...listIn(examples), ...named].filter((value) => value !== undefined).slice(0, 2);
}
