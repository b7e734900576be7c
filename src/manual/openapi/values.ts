import type { Json } from '../../support/json.ts';

/** YAML turns names such as `404` into numbers. */
export function textIn(value: Json | undefined): string | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function textsIn(value: Json | undefined): string[] {
  return (Array.isArray(value) ? value : [value]).map(textIn).filter((text) => text !== undefined);
}

export function sentences(...parts: (Json | undefined)[]): string {
  return parts.flatMap((part) => textIn(part)?.trim() || []).join(' ');
}
