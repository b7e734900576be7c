import type { Json } from './json.ts';

// A few thousand levels overflow the stack of JSON.stringify.
export const MAX_LEVELS = 1000;
const VALUE_SIZE = 4;

/**
 * Roughly the length of a value as JSON, or `Infinity` once it is over `maxSize` or nests too deep. It stops
 * there, because a value whose parts are shared can be far larger written out than in memory.
 */
export function measureJson(root: Json | undefined, maxSize: number): number {
  let size = 0;
  const fits = (value: Json | undefined, levels: number): boolean => {
    size += VALUE_SIZE + (typeof value === 'string' ? value.length : 0);
    if (size > maxSize) return false;
    if (typeof value !== 'object' || value === null) return true;
    if (levels === 0) return false;
    if (Array.isArray(value)) return value.every((item) => fits(item, levels - 1));
    return Object.keys(value).every((key) => {
      size += key.length;
      return fits(value[key], levels - 1);
    });
  };
  return fits(root, MAX_LEVELS) ? size : Infinity;
}
