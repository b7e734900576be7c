import { isContainer, objectIn, type Json, type JsonObject } from '../../support/json.ts';

/** The schemas that have a name of their own: by the URL of their `$id`, and by `#` and their `$anchor`. */
export function indexNamedSchemas(root: Json, base: string): Map<string, JsonObject> {
  const named = new Map<string, JsonObject>();
  const visit = (value: Json | undefined, url: string): void => {
    if (!isContainer(value)) return;
    const node = objectIn(value);
    const id = idOf(node, url);
    if (id !== undefined) named.set(id, node);
    if (typeof node.$anchor === 'string') named.set(`${id ?? url}#${node.$anchor}`, node);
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
