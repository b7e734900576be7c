import { Failure } from '../support/failure.ts';
import {
  formatPath,
  isContainer,
  own,
  stringifyJson,
  type Json,
  type JsonObject,
  type JsonPath,
} from '../support/json.ts';
import { firstOf } from '../support/text.ts';
import type { Violation } from './check/walk.ts';
import { Walker } from './check/walker.ts';
import type { HasInputs } from './inputs.ts';
import { typesAt } from './navigate.ts';

const MAX_VIOLATIONS_SHOWN = 10;
const MAX_SHOWN_VALUE_LENGTH = 60;
// One conversion can bring another rule into force, as under `if`.
const MAX_CONVERSIONS = 3;

export class SchemaMismatch extends Failure {
  /** A sentence for each thing that is wrong. */
  readonly violations: string;

  constructor(violations: string) {
    super('invalid_arguments', `The arguments do not fit its schema. ${violations}`, { notSent: true });
    this.violations = violations;
  }
}

/**
 * Returns the arguments converted to the schema's types, or throws a `Failure` that lists every fault.
 * Values at the `open` paths are not known yet, so nothing that depends on them counts as a fault.
 */
export function checkArguments(
  tool: HasInputs,
  args: JsonObject,
  open: readonly JsonPath[] = [],
): JsonObject {
  if (open.length === 0) return convert(tool.inputs, args) as JsonObject;
  const originals = new Map<Json, Json>();
  const standIn = (value: Json) => {
    const marker = {};
    originals.set(marker, originals.get(value) ?? value);
    return marker;
  };
  const marked = replaceAll(args, open, standIn);
  const converted = convert(tool.inputs, marked, new Set(originals.keys()));
  const putBack = (value: Json) => (originals.has(value) ? (originals.get(value) ?? null) : value);
  return replaceAll(converted, open.toReversed(), putBack) as JsonObject;
}

/** Whether the tool's schema lets the value at this path be a string. */
export function allowsString({ inputs }: HasInputs, path: JsonPath): boolean {
  const types = typesAt(inputs, path, inputs);
  return !types?.length || types.includes('string');
}

function convert(inputs: JsonObject, args: Json, open?: ReadonlySet<Json>): Json {
  const walker = new Walker(inputs, open);
  let value = args;
  for (let round = 0; ; round++) {
    const { violations } = walker.attempt(inputs, value, 'tolerant');
    if (violations.length === 0) return value;
    const converted = round < MAX_CONVERSIONS ? walker.attempt(inputs, value, 'converting').value : value;
    if (converted === value) throw refuse(violations);
    value = converted;
  }
}

function replaceAll(root: Json, paths: readonly JsonPath[], replace: (found: Json) => Json): Json {
  // Each container is copied once, however many of the paths lead through it.
  const copies = new Set<Json>();
  const replaceAt = (value: Json, [key, ...rest]: JsonPath): Json => {
    if (key === undefined) return replace(value);
    if (!isContainer(value)) return value;
    const item = own(value as JsonObject, String(key));
    if (item === undefined) return value;
    const copy = copies.has(value) ? value : Array.isArray(value) ? [...value] : { ...value };
    copies.add(copy);
    return Object.defineProperty(copy, key, { value: replaceAt(item, rest) });
  };
  return paths.reduce(replaceAt, root);
}

function refuse(violations: Violation[]): Failure {
  const lines = [...new Set(violations.map(describeViolation))];
  return new SchemaMismatch(
    firstOf(lines, MAX_VIOLATIONS_SHOWN, (more) => `There are ${more} more faults.`).join(' '),
  );
}

function describeViolation(violation: Violation): string {
  const subject = violation.path.length > 0 ? `"${formatPath(violation.path)}"` : 'The call';
  if ('problem' in violation) return `${subject} ${violation.problem}`;
  return `${subject} must be ${violation.expected}, but is ${describeValue(violation.came)}.`;
}

function describeValue(value: Json): string {
  if (isContainer(value)) return Array.isArray(value) ? 'an array' : 'an object';
  const isLong = typeof value === 'string' && value.length > MAX_SHOWN_VALUE_LENGTH;
  return stringifyJson(isLong ? `${value.slice(0, MAX_SHOWN_VALUE_LENGTH)}…` : value);
}
