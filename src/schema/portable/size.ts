import type { Json } from '../../support/json.ts';

const NEEDS_MORE_BYTES = /[^ !#-[\]-~]/;
const sizes = new WeakMap<object, number>();

/** The bytes of a value as JSON. Published schemas share their parts, so each part is measured once. */
export function sizeOf(value: Json | undefined): number {
  if (typeof value === 'string' && !NEEDS_MORE_BYTES.test(value)) return value.length + 2;
  if (typeof value !== 'object' || value === null) return Buffer.byteLength(JSON.stringify(value ?? null));
  let size = sizes.get(value);
  if (size !== undefined) return size;
  size = 1;
  if (Array.isArray(value)) for (const item of value) size += sizeOf(item) + 1;
  else for (const key of Object.keys(value)) size += sizeOf(key) + sizeOf(value[key]) + 2;
  sizes.set(value, (size = Math.max(size, 2)));
  return size;
}
