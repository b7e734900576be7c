import { Validator, type Schema } from '@cfworker/json-schema';
import type { Tool } from '../../manual/model.ts';
import { Failure } from '../../support/failure.ts';
import { isObject, stringifyJson, type Json, type JsonObject, type JsonPath } from '../../support/json.ts';

const validators = new WeakMap<Tool, Validator>();

/**
 * Returns the arguments converted to the schema's types, or throws a `Failure` that lists every fault.
 * Values at the `open` paths are not known yet, so nothing that depends on them counts as a fault.
 */
export function checkArguments(tool: Tool, args: JsonObject, open: readonly JsonPath[] = []): JsonObject {
  const validator =
    validators.get(tool) ?? new Validator(JSON.parse(stringifyJson(tool.inputs)) as Schema, '2020-12', false);
  validators.set(tool, validator);
  const pointers = open.map((path) => `#/${path.join('/')}/`);
  const faults = validator
    .validate(JSON.parse(stringifyJson(args)))
    .errors.filter(({ keyword }) => keyword !== 'properties' && keyword !== 'items')
    .filter(
      ({ instanceLocation }) => !pointers.some((pointer) => `${instanceLocation}/`.startsWith(pointer)),
    );
  if (faults.length === 0) return args;
  const lines = faults.map(
    ({ instanceLocation, error }) => `${instanceLocation.slice(2) || 'arguments'}: ${error}`,
  );
  throw new Failure('invalid_arguments', `The arguments do not fit its schema. ${lines.join(' ')}`);
}

/** Whether the tool's schema lets the value at this path be a string. */
export function allowsString(tool: Tool, path: JsonPath): boolean {
  let schema: Json | undefined = tool.inputs;
  for (const part of path) {
    if (!isObject(schema)) return true;
    const properties: Json | undefined = schema.properties;
    schema = typeof part === 'number' ? schema.items : isObject(properties) ? properties[part] : undefined;
  }
  return !isObject(schema) || schema.type === undefined || [schema.type].flat().includes('string');
}
