import type { Json, JsonObject, JsonPath } from '../../support/json.ts';
import type { Schema } from '../dialect.ts';

type Mismatch = 'type' | 'value' | 'limit';

/** Either what was `expected` and what `came`, or a `problem` in words of its own. */
export type Violation = { path: JsonPath } & (
  | { expected: string; came: Json; kind: Mismatch }
  | { problem: string; kind: 'missing' | 'other' }
);

/**
 * `exact` follows the standard to the letter. `tolerant` lets the branches of a `oneOf` overlap.
 * `converting` also mends what clients are known to get wrong.
 */
export type Mode = 'exact' | 'tolerant' | 'converting';

export interface Outcome {
  value: Json;
  violations: Violation[];
  /** It looked at a value that is not known yet, so having no fault proves nothing. */
  unsure: boolean;
}

/** One pass over a value, as the checks of single keywords see it. */
export interface Walk {
  readonly root: JsonObject;
  readonly mode: Mode;
  readonly path: JsonPath;
  readonly violations: Violation[];
  /** The schemas being applied to the current value, outermost first. */
  readonly applying: readonly Schema[];
  /** Whether the value is not known yet. Asking about one that is makes the outcome unsure. */
  isOpen(value: Json): boolean;
  /** Applies a schema to the current value. This and `descend` return the value, converted. */
  apply(schema: Json, value: Json): Json;
  descend(schemas: readonly Json[], value: Json, key: string | number): Json;
  /** Like `apply`, or with a key like `descend`, but its faults are only returned. */
  attempt(schema: Json, value: Json, mode: Mode, key?: string | number): Outcome;
}

export function passed({ violations }: Outcome): boolean {
  return violations.length === 0;
}

export function expected(walk: Walk, what: string, came: Json, kind: Mismatch = 'limit'): void {
  walk.violations.push({ path: [...walk.path], expected: what, came, kind });
}

export function complain(walk: Walk, problem: string): void {
  walk.violations.push({ path: [...walk.path], problem, kind: 'other' });
}

export function complainOfKey(walk: Walk, key: string, problem: string, kind: 'missing' | 'other' = 'other') {
  walk.violations.push({ path: [...walk.path, key], problem, kind });
}

export function checkCount(walk: Walk, count: number, noun: string, min = 0, max = Infinity): void {
  if (count >= min && count <= max) return;
  const bound = min === max ? `exactly ${min}` : count < min ? `at least ${min}` : `at most ${max}`;
  complain(walk, `has ${count} ${noun}, but must have ${bound}.`);
}
