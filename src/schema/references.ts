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
  if (fragment !== '' && !fragment.startsWith('/')) return namesIn(root).get(`#${fragment}`);
  return resolvePointer(address === '' ? root : namesIn(root).get(lastSegment(address)), fragment);
}

/** Subschemas by `$id` and by anchor. This walks the whole schema, which a plain pointer never needs. */
function namesIn(root: JsonObject): Map<string, JsonObject> {
  let names = namesByRoot.get(root);
  if (names) return names;
  namesByRoot.set(root, (names = new Map<string, JsonObject>()));
  const values = new Set<Json | undefined>([root]);
  for (const value of values) {
    if (!isContainer(value)) continue;
    for (const item of Object.values(value)) values.add(item);
    if (!isObject(value)) continue;
    const [id, anchor] = [value.$id ?? value.id, value.$anchor ?? value.$dynamicAnchor];
    if (typeof id === 'string') names.set(lastSegment(id), value);
    if (typeof anchor === 'string') names.set(`#${anchor}`, value);
  }
  return names;
}

function lastSegment(address: string): string {
  return address.slice(address.lastIndexOf('/') + 1).replace(/#$/, '');
}
