import { EVENT_ID, getScalarValue, parseEvents, type Event } from 'js-yaml';
import { parseTree, type Node } from 'jsonc-parser';
import type { JsonPath } from '../../support/json.ts';
import { positionAt } from './fault.ts';
import { toStrictJson } from './lenient-json.ts';
import { isJsonText, withoutDebris } from './parse.ts';
import { withPlainSpaces } from './yaml.ts';

/** Where a value is written: at its key, if it has one. */
interface Place {
  offset: number;
  children: Map<string, Place>;
}

export type Locate = (path: JsonPath) => { line: number; column: number };

/** Finds paths in the text of a valid document. One that is not there gives its nearest ancestor. */
export function createLocator(source: string): Locate {
  const text = withoutDebris(source);
  const root = isJsonText(text) ? placeJson(parseTree(toStrictJson(text))) : placeYaml(withPlainSpaces(text));
  return (path) => {
    let place = root;
    for (const part of path) {
      const child = place.children.get(String(part));
      if (!child) break;
      place = child;
    }
    return positionAt(text, place.offset);
  };
}

function placeJson(node: Node | undefined, offset = node?.offset ?? 0): Place {
  const children = (node?.children ?? []).map((child, index): [string, Place] =>
    child.type === 'property'
      ? [String(child.children?.[0]?.value), placeJson(child.children?.[1], child.offset)]
      : [String(index), placeJson(child)],
  );
  return { offset, children: new Map(children) };
}

function placeYaml(text: string): Place {
  const events = parseEvents(text, { maxDepth: Infinity }).values();
  const next = (): Event | undefined => {
    const event = events.next().value;
    return event?.type === EVENT_ID.POP ? undefined : event;
  };
  const anchors = new Map<string, Place>();

  const read = (event: Event | undefined): Place => {
    if (!event || event.type === EVENT_ID.POP) return { offset: 0, children: new Map() };
    if (event.type === EVENT_ID.DOCUMENT) return read(next());
    const anchor = text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) {
      return {
        offset: event.anchorStart,
        children: anchors.get(anchor)?.children ?? new Map<string, Place>(),
      };
    }
    if (event.type === EVENT_ID.SCALAR) {
      const quote = /["']/.test(text.charAt(event.valueStart - 1)) ? 1 : 0;
      return { offset: Math.max(0, event.valueStart - quote), children: new Map() };
    }
    const children = new Map<string, Place>();
    for (let item = next(); item; item = next()) {
      const place = read(item);
      if (event.type === EVENT_ID.SEQUENCE) {
        children.set(String(children.size), place);
        continue;
      }
      const key = item.type === EVENT_ID.SCALAR ? getScalarValue(text, item) : '';
      const value = read(next());
      if (key !== '<<') children.set(key, { ...value, offset: place.offset });
      else for (const [name, merged] of value.children) if (!children.has(name)) children.set(name, merged);
    }
    anchors.set(anchor, { offset: event.start, children });
    return { offset: event.start, children };
  };
  return read(next());
}
