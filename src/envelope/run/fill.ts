import { Failure, refuseArgument, toFailure } from '../../support/failure.ts';
import { isObject, toText, valueAt, type Json, type JsonObject, type JsonPath } from '../../support/json.ts';
import { measureJson, MAX_LEVELS } from '../../support/json-size.ts';
import { findByQuery } from '../../support/query.ts';
import { shorten } from '../../support/text.ts';
import type { Pattern, Reference } from '../plan/model.ts';
import type { RunState, Task } from './state.ts';

// References can double a value at every step, and are filled in on the one thread.
const MAX_FILLED_SIZE = 128 * 1024 * 1024;
const MAX_FILL_MS = 10_000;

/** Writes values into a pattern's slots, in one pass, so that they are never scanned themselves. */
export function fillPattern({ value, slots }: Pattern, valueOf: (reference: Reference) => Json): JsonObject {
  if (slots.length === 0) return value;
  const filled = structuredClone(value);
  const deadline = performance.now() + MAX_FILL_MS;
  let room = MAX_FILLED_SIZE;
  const take = (reference: Reference) => {
    const found = valueOf(reference);
    room -= measureJson(found, room);
    if (room >= 0 && performance.now() < deadline) return found;
    throw new Failure(
      'limit_exceeded',
      `With ${shorten(reference.written, 120)} the references bring too much: over 128 MB, ${MAX_LEVELS} levels or 10 s of work. Select less.`,
    );
  };
  for (const { path, parts } of slots) {
    const values = parts.map((part) => (typeof part === 'string' ? part : take(part)));
    setAt(filled, path, values.length === 1 ? (values[0] ?? null) : values.map(toText).join(''));
  }
  return filled;
}

/** The arguments of a task. For a `for_each` itself, `${{ item }}` stays as written. */
export function argumentsOf(state: RunState, task: Task): JsonObject {
  const { value, slots } = task.planned.args;
  const isInner = ({ path }: { path: JsonPath }) => path[0] === 'arguments';
  const valueOf = (reference: Reference) => resolveReference(state, reference, task.element);
  if (task.planned.kind !== 'for_each') return fillPattern({ value, slots }, valueOf);
  if (task.item === undefined)
    return fillPattern({ value, slots: slots.filter((slot) => !isInner(slot)) }, valueOf);
  const inner = fillPattern(
    { value: { arguments: value.arguments ?? {} }, slots: slots.filter(isInner) },
    valueOf,
  ).arguments;
  if (isObject(inner)) return inner;
  throw refuseArgument(
    `Expected "arguments" to be an object, but it is ${shorten(toText(inner ?? null), 80)}.`,
  );
}

/** Throws when the key or index is not there. */
export function resolveReference(state: RunState, { written, from, query }: Reference, element?: Json): Json {
  const whole = from === 'input' ? state.header.input : from === 'item' ? element : state.steps[from]?.output;
  const refuse = (reason: string, cause?: unknown) =>
    refuseArgument(`The reference ${written} finds nothing. ${reason}`, cause);
  if (whole === undefined)
    throw refuse(from === 'input' ? 'The run was given no "input".' : 'Its step has no output.');
  if (query === undefined) return whole;
  let found: Json | undefined;
  try {
    found = findByQuery(whole, query);
  } catch (error) {
    const hint = /^@[\w.-]+$/.test(query)
      ? ' Quote a key that has other signs than letters and digits, as in ."first-name".'
      : '';
    throw refuse(toFailure(error).message + hint, error);
  }
  if (found !== undefined) return found;
  throw refuse(`The value behind it ${describeShape(whole)}.`);
}

/** The run's `result`. An event that never came, such as that of a skipped step, gives `null`. */
export function resultOf(state: RunState): Json | undefined {
  const { result } = state.header.plan;
  const valueOf = (reference: Reference) =>
    typeof reference.from === 'number' && state.steps[reference.from]?.output === undefined
      ? null
      : resolveReference(state, reference);
  return result && fillPattern(result, valueOf).result;
}

/** The folder that a `cd` has given the task. */
export function folderOf(state: RunState, { planned }: Task): string | undefined {
  const output = planned.folderFrom === undefined ? undefined : state.steps[planned.folderFrom]?.output;
  return isObject(output) && typeof output.path === 'string' ? output.path : undefined;
}

function describeShape(value: Json): string {
  if (Array.isArray(value)) return `is an array of ${value.length}`;
  if (isObject(value)) return `has the keys ${shorten(JSON.stringify(Object.keys(value)), 300)}`;
  return `is ${shorten(JSON.stringify(toText(value)), 80)}`;
}

function setAt(root: JsonObject, path: JsonPath, value: Json): void {
  // An assignment to the key `__proto__` would set the prototype.
  Object.defineProperty(valueAt(root, path.slice(0, -1)), path.at(-1) ?? '', { value });
}
