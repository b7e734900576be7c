import { isObject, own, type Json, type JsonObject } from '../../support/json.ts';

/** The value at a JSON pointer, as written after the `#` of a reference. */
export function valueAt(root: Json, pointer: string): Json | undefined {
  let value: Json | undefined = root;
  for (const part of pointer.split('/').slice(1)) {
    if (typeof value !== 'object' || value === null) return undefined;
    const parent = value as JsonObject;
    value = own(parent, unescapeKey(decode(part))) ?? own(parent, unescapeKey(part));
  }
  return value;
}

/** The schemas that have a name of their own: by the URL of their `$id`, and by `#` and their `$anchor`. */
export function indexNamedSchemas(root: Json, base: string): Map<string, JsonObject> {
  const named = new Map<string, JsonObject>();
  const visit = (value: Json | undefined, url: string): void => {
    if (typeof value !== 'object' || value === null) return;
    const id = isObject(value) ? idOf(value, url) : undefined;
    if (isObject(value)) {
      if (id !== undefined) named.set(id, value);
      if (typeof value.$anchor === 'string') named.set(`${id ?? url}#${value.$anchor}`, value);
    }
    for (const item of Object.values(value)) visit(item, id ?? url);
  };
  visit(root, base);
  return named;
}

export function idOf({ $id }: JsonObject, base: string): string | undefined {
  return typeof $id === 'string' && URL.canParse($id, base)
    ? new URL($id, base).href.replace(/#.*/, '')
    : undefined;
}

function unescapeKey(part: string): string {
  return part.replaceAll('~1', '/').replaceAll('~0', '~');
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}
