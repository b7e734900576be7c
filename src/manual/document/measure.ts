import { Failure } from '../../support/failure.ts';
import { isContainer, type Json } from '../../support/json.ts';
import { nestingFailure } from '../limits.ts';

export function aliasFailure(cause?: unknown): Failure {
  return new Failure(
    'limit_exceeded',
    'Its YAML aliases expand to too much data. Use fewer nested aliases.',
    { cause },
  );
}

export function countKeys(value: Json | undefined): number {
  if (!isContainer(value)) return 0;
  let keys = 0;
  if (Array.isArray(value)) for (const item of value) keys += countKeys(item);
  else for (const key in value) keys += 1 + countKeys(value[key]);
  return keys;
}

/** Refuses a value that nests too deeply, or that is too large once its shared parts are written out. */
export function checkExpansion(
  root: Json,
  max: { levels: number; values: number; characters: number },
): void {
  let values = 0;
  let characters = 0;
  const visit = (value: Json | undefined, level: number): void => {
    if (typeof value === 'string') characters += value.length;
    if (++values > max.values || characters > max.characters) throw aliasFailure();
    if (!isContainer(value)) return;
    if (level >= max.levels) throw nestingFailure('It', max.levels);
    if (Array.isArray(value)) {
      for (const item of value) visit(item, level + 1);
      return;
    }
    for (const key in value) {
      characters += key.length;
      visit(value[key], level + 1);
    }
  };
  visit(root, 0);
}
