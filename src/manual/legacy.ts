import { ignoreErrors } from '../support/failure.ts';
import { objectIn, type Json, type JsonObject } from '../support/json.ts';
import type { Template, Tool } from './model.ts';

// Version 0.1.0 saw only the inputs directly under `properties`. The runs that it stored pin a hash of what it
// made of each tool, so that reading is kept here. It serves only to recognise those hashes, and must not change.

const FLAT_MAP_TYPE = /^(?:string|number|integer|boolean|array|object|str|int|float|bool|list|dict)$/i;

const unreadInputs = new WeakSet<JsonObject>();
const templates = new WeakMap<Template, Template>();

/** Notes the schema made of a flat map that 0.1.0 did not take for one. */
export function noteLegacyInputs(written: JsonObject, inputs: JsonObject): void {
  const wasUnknown = (value: Json | undefined) => typeof value === 'string' && !FLAT_MAP_TYPE.test(value);
  if (written.properties === undefined && Object.values(written).some(wasUnknown)) unreadInputs.add(inputs);
}

/** Notes what the template came to with the inputs that 0.1.0 saw, if those are fewer than today's `names`. */
export function noteLegacyTemplate(
  template: Template,
  inputs: JsonObject,
  names: readonly string[],
  parse: (names: readonly string[]) => Template,
): void {
  const legacyNames = Object.keys(objectIn(propertiesOf(inputs)));
  if (legacyNames.length === names.length) return;
  // If this fails, 0.1.0 left the tool out, and no run names it.
  ignoreErrors(() => templates.set(template, parse(legacyNames)));
}

/** The tool's template, and the defaults of its inputs, as 0.1.0 hashed them. */
export function legacyReadingOf({ template, inputs }: Tool): { template: Template; defaults: unknown[] } {
  const defaults = Object.entries(propertiesOf(inputs) ?? {}).flatMap(([name, schema]: [string, unknown]) =>
    typeof schema === 'object' && schema !== null && 'default' in schema ? [[name, schema.default]] : [],
  );
  return { template: templates.get(template) ?? template, defaults };
}

function propertiesOf(inputs: JsonObject): Json | undefined {
  return unreadInputs.has(inputs) ? undefined : inputs.properties;
}
