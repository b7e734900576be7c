import { isObject, own, type Json } from '../../support/json.ts';
import { firstOf } from '../../support/text.ts';
import type { Schema, Union } from '../dialect.ts';
import { certainParts, namesProperty, requiredOf } from '../navigate.ts';
import { complain, expected, passed, type Outcome, type Violation, type Walk } from './walk.ts';

const MAX_ALTERNATIVES_SHOWN = 12;

export function checkUnion(walk: Walk, { branches, exclusive }: Union, value: Json): Json {
  const mode = walk.mode === 'converting' ? 'tolerant' : walk.mode;
  let outcomes = branches.map((branch) => walk.attempt(branch, value, mode));
  if (outcomes.some(passed)) {
    const certain = branches.filter((_, index) => outcomes[index] && holds(outcomes[index]));
    if (exclusive && certain.length > 1) checkOverlap(walk, certain);
    return value;
  }
  if (walk.mode === 'converting')
    outcomes = branches.map((branch) => walk.attempt(branch, value, 'converting'));
  return outcomes.find(passed)?.value ?? reportClosest(walk, outcomes, value);
}

/** `not`, `if` and the rules that depend on a property. */
export function checkConditions(walk: Walk, { written, dependents }: Schema, given: Json): Json {
  let value = given;
  if (written.not !== undefined && written.not !== null && holds(walk.attempt(written.not, value, 'exact'))) {
    const together = requiredOf(certainParts([written.not], walk.root));
    if (together.length > 0) complain(walk, `must not have ${quoteAll(together)}.`);
    else expected(walk, 'a value that its "not" rule allows', value);
  }
  if (written.if !== undefined) {
    const condition = walk.attempt(written.if, value, 'exact');
    if (!condition.unsure)
      value = walk.apply((passed(condition) ? written.then : written.else) ?? true, value);
  }
  for (const [key, rule] of dependents) {
    if (isObject(value) && own(value, key) !== undefined) value = walk.apply(rule, value);
  }
  return value;
}

function holds(outcome: Outcome): boolean {
  return passed(outcome) && !outcome.unsure;
}

/**
 * Many authors write `oneOf` for branches that overlap. So two matches are a fault only where the choice is
 * plainly meant: each branch requires a property that the other does not know.
 */
function checkOverlap(walk: Walk, matching: Json[]): void {
  if (walk.mode === 'exact') return complain(walk, 'fits more than one branch of "oneOf".');
  const forms = matching.map((branch) => certainParts([branch], walk.root));
  const onlyIn = (form: Schema[], other: Schema[]) =>
    requiredOf(form).filter((key) => !namesProperty(other, key));
  const [first = [], ...others] = forms;
  const clashes = others.map((other) => [onlyIn(first, other), onlyIn(other, first)]);
  if (!clashes.every((sides) => sides.every((keys) => keys.length > 0))) return;
  complain(walk, `must have either ${clashes[0]?.map(quoteAll).join(' or ')}, but has both.`);
}

/** Reports the faults of the branch that was most likely meant, or else what the branches have to offer. */
function reportClosest(walk: Walk, outcomes: Outcome[], value: Json): Json {
  const level = walk.path.length;
  const weigh = ({ kind, path }: Violation) => {
    if (kind === 'type' && path.length === level) return 1e6;
    // A wrong constant in a property is how a tagged union says "not this branch".
    return kind === 'value' && path.length === level + 1 ? 1e3 : 1;
  };
  const distances = outcomes.map(({ violations }) =>
    violations.reduce((sum, violation) => sum + weigh(violation), 0),
  );
  const least = distances.reduce((a, b) => Math.min(a, b));
  const closest = outcomes.filter((_, index) => distances[index] === least);
  const firsts = closest.flatMap(({ violations }) => violations.slice(0, 1));
  const [first] = firsts;
  const wanted = firsts.flatMap((violation) =>
    'expected' in violation && violation.path.join() === first?.path.join() ? [violation.expected] : [],
  );
  const missing = closest.map(({ violations }) =>
    violations.every(({ kind, path }) => kind === 'missing' && path.length === level + 1)
      ? quoteAll(violations.map(({ path }) => path.at(-1)))
      : '',
  );
  if (first && 'expected' in first && wanted.length === closest.length && closest.length > 1) {
    walk.violations.push({ ...first, expected: listAlternatives(wanted) });
  } else if (new Set(missing).size > 1 && !missing.includes('')) {
    complain(walk, `must have ${listAlternatives(missing)}.`);
  } else for (const violation of closest[0]?.violations ?? []) walk.violations.push(violation);
  return closest[0]?.value ?? value;
}

function listAlternatives(alternatives: string[]): string {
  return firstOf([...new Set(alternatives)], MAX_ALTERNATIVES_SHOWN).join(' or ');
}

function quoteAll(keys: readonly unknown[]): string {
  return keys.map((key) => `"${String(key)}"`).join(' with ');
}
