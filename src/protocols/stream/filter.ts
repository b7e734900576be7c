import { entriesOf, isObject, own, toText, type Json, type JsonObject } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';

/** A template's filter or condition with its arguments filled in. A field whose argument is absent drops out. */
export function fillConditions(written: JsonObject | undefined, args: Arguments): JsonObject {
  const filled = written && args.fillValue(written);
  if (!isObject(filled)) return {};
  const isSet = (value: Json) => value !== null && !(Array.isArray(value) && value.length === 0);
  return Object.fromEntries(entriesOf(filled).filter(([, value]) => isSet(value)));
}

/** Whether each field of the filter has its value, or one of its list of values. */
export function matchesFilter(data: Json, filter: JsonObject): boolean {
  return entriesOf(filter).every(([field, accepted]) => isAccepted(fieldOf(data, field), accepted));
}

/** Compares as text, because a variable or a YAML file easily turns 7 into "7". */
export function isAccepted(value: Json | undefined, accepted: Json): boolean {
  const choices = Array.isArray(accepted) ? accepted : [accepted];
  return value !== undefined && choices.some((choice) => toText(choice) === toText(value));
}

/** The field of this name, or else the one that its dots lead to. */
export function fieldOf(data: Json | undefined, name: string): Json | undefined {
  const step = (value: Json | undefined, key: string) => (isObject(value) ? own(value, key) : undefined);
  const direct = step(data, name);
  return direct === undefined ? name.split('.').reduce(step, data) : direct;
}
