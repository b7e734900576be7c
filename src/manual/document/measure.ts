import { Failure } from '../../support/failure.ts';
import type { Json } from '../../support/json.ts';

export function nestingFailure(levels: number): Failure {
  return new Failure(
    'limit_exceeded',
    `It nests deeper than ${levels} levels. Flatten it, or raise "limits.nesting_levels" in the config.`,
  );
}

/** Counts the keys of a value, refusing one that nests too deeply or that aliases have blown up. */
export function countKeys(root: Json, mostLevels: number, mostValues = Infinity): number {
  let keys = 0;
  let values = 0;
  const visit = (value: Json | undefined, level: number): void => {
    if (++values > mostValues) {
      throw new Failure(
        'limit_exceeded',
        `Its YAML aliases expand to more than ${mostValues} values. Use fewer nested aliases.`,
      );
    }
    if (typeof value !== 'object' || value === null) return;
    if (level >= mostLevels) throw nestingFailure(mostLevels);
    if (Array.isArray(value)) {
      for (const item of value) visit(item, level + 1);
      return;
    }
    for (const key in value) {
      keys++;
      visit(value[key], level + 1);
    }
  };
  visit(root, 0);
  return keys;
}
