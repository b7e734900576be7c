import { cached, reach } from '../support/collections.ts';
import { isContainer, isObject, own, type Json, type JsonObject } from '../support/json.ts';
import { resolvePointer } from './pointer.ts';

const DEFS = '#/$defs/';
const namesByRoot = new WeakMap<JsonObject, Map<string, JsonObject>>();

/** What a reference means within a tool's schema, or nothing if it dangles or leads to another document. */
export function resolveReference(reference: string, root: JsonObject): Json | undefined {
  const shared =
    reference.startsWith(DEFS) && isObject(root.$defs)
      ? own(root.$defs, reference.slice(DEFS.length))
      : undefined;
  if (shared !== undefined) return shared;
  const [address = '', fragment = ''] = reference.split(/#(.*)/s);
  const named = (name: string) => cached(namesByRoot, root, () => namesIn(root)).get(name);
  if (fragment !== '' && !fragment.startsWith('/')) return named(`#${fragment}`);
  return resolvePointer(address === '' ? root : named(lastSegment(address)), fragment);
}

/** Subschemas by `$id` and by anchor. This walks the whole schema, which a plain pointer never needs. */
function namesIn(root: JsonObject): Map<string, JsonObject> {
  const names = new Map<string, JsonObject>();
  const containersIn = (value: JsonObject | Json[]) => Object.values(value).filter(isContainer);
  for (const value of [...reach<JsonObject | Json[]>([root], containersIn)].filter(isObject)) {
    const [id, anchor] = [value.$id ?? value.id, value.$anchor ?? value.$dynamicAnchor];
    if (typeof id === 'string') names.set(lastSegment(id), value);
    if (typeof anchor === 'string') names.set(`#${anchor}`, value);
  }
  return names;
}

function lastSegment(address: string): string {
  return address.slice(address.lastIndexOf('/') + 1).replace(/#$/, '');
}
