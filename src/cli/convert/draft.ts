import { readSchema } from '../../schema/dialect.ts';
import { typesAt } from '../../schema/navigate.ts';
import type { Type } from '../../schema/types.ts';
import { Failure } from '../../support/failure.ts';
import { entriesOf, objectIn, type Json, type JsonObject } from '../../support/json.ts';

/** A tool on its way to UTCP 1.1. A rule deletes each field of the template that it has expressed otherwise. */
export class Draft {
  readonly template: JsonObject;
  readonly properties: Map<string, Json>;
  readonly required: Set<string>;
  /** What the result does differently. */
  readonly notes = new Set<string>();
  #schema: JsonObject;

  /** `inputs` is the published schema, in which references and `allOf` are written out. */
  constructor(template: JsonObject, inputs: JsonObject) {
    this.template = { ...template };
    this.#schema = inputs;
    const { properties, required } = readSchema(inputs);
    this.properties = new Map(entriesOf(properties));
    this.required = new Set(required);
  }

  get inputs(): JsonObject {
    const required = this.required.size > 0 ? [...this.required] : undefined;
    return { ...this.#schema, properties: Object.fromEntries(this.properties), required };
  }

  schemaOf(name: string): JsonObject {
    return objectIn(this.properties.get(name));
  }

  /** Whether the input's schema names one of these types, alone or in a union. */
  mayBe(name: string, ...types: Type[]): boolean {
    return typesAt(this.schemaOf(name), [], this.#schema)?.some((type) => types.includes(type)) ?? false;
  }

  /** Removes an input, to be added again in another place. */
  take(name: string): { schema: JsonObject; required: boolean } {
    const schema = this.schemaOf(name);
    this.properties.delete(name);
    return { schema, required: this.required.delete(name) };
  }

  add(name: string, { schema, required }: ReturnType<Draft['take']>): void {
    if (this.properties.has(name)) throw inexpressible(`two arguments that are both sent as "${name}"`);
    this.properties.set(name, schema);
    if (required) this.required.add(name);
  }

  /** Of the arguments that the schema gives a choice between, only this one is left. */
  settleChoice(name: string): void {
    if (this.#schema.anyOf) this.required.add(name);
    this.#schema = { ...this.#schema, anyOf: undefined };
  }

  /** In 1.1 an argument is sent under its own name. */
  rename(from: string, to: string): void {
    if (from === to) return;
    this.add(to, this.take(from));
    this.notes.add(`The argument "${from}" is now "${to}".`);
  }
}

export function inexpressible(what: string): Failure {
  return new Failure('unsupported', `UTCP 1.1 cannot express ${what}.`);
}
