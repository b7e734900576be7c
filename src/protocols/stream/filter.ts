import {
  entriesOf,
  fieldOf,
  objectIn,
  pickValues,
  toText,
  type Json,
  type JsonObject,
} from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';

/** A template's filter or condition with its arguments filled in. A field whose argument is absent drops out. */
export function fillConditions(written: JsonObject | undefined, args: Arguments): JsonObject {
  const filled = objectIn(written && args.fillValue(written));
  return pickValues(filled, (value) => value !== null && !(Array.isArray(value) && value.length === 0));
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
