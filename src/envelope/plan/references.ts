import { Failure, toFailure } from '../../support/failure.ts';
import { isObject, mapValues, type Json, type JsonObject, type JsonPath } from '../../support/json.ts';
import { compileQuery } from '../../support/query.ts';
import { shorten } from '../../support/text.ts';
import type { Hints } from './hints.ts';
import type { Pattern, Reference, Slot } from './model.ts';

const OPENING = '${{';
const END_OF_EVENT = /[.[|\s=!<>&]|$/g;
// Quoted text, within which a brace closes nothing, or one brace.
const QUOTED_OR_BRACE = /(['"`])(?:(?!\1)[^\\]|\\.)*\1|[{}]/gs;

export interface ReferenceScope {
  /** The steps that yield each event. */
  producers: ReadonlyMap<string, readonly number[]>;
  hints: Hints;
  /** Whether `${{ item }}` means something at this place. */
  hasItem?(path: JsonPath): boolean;
  /** Told of each string that holds no reference. */
  onText?(text: string, path: JsonPath): void;
  onFault(error: string): void;
}

/** Finds the references in a value, and unwraps `{"$text": …}`. */
export function compilePattern(written: JsonObject, scope: ReferenceScope): Pattern {
  const slots: Slot[] = [];
  const visitEntries = (object: JsonObject, path: JsonPath): JsonObject =>
    mapValues(object, (item, key) => visit(item, [...path, key]));
  const visit = (value: Json, path: JsonPath): Json => {
    if (Array.isArray(value)) return value.map((item, index) => visit(item, [...path, index]));
    if (isObject(value)) {
      return typeof value.$text === 'string' && Object.keys(value).length === 1
        ? value.$text
        : visitEntries(value, path);
    }
    if (typeof value !== 'string') return value;
    if (value.includes(OPENING)) slots.push({ path: [...path], parts: splitText(value, path, scope) });
    else scope.onText?.(value, path);
    return value;
  };
  return { value: visitEntries(written, []), slots };
}

export function referencesIn({ slots }: Pattern): Reference[] {
  return slots.flatMap(({ parts }) => parts.filter((part) => typeof part !== 'string'));
}

function splitText(text: string, path: JsonPath, scope: ReferenceScope): Slot['parts'] {
  const parts: Slot['parts'] = [];
  let position = 0;
  for (let start; (start = text.indexOf(OPENING, position)) >= 0;) {
    parts.push(text.slice(position, start));
    position = findEnd(text, start + OPENING.length) ?? Infinity;
    const written = text.slice(start, position);
    try {
      if (position === Infinity) throw new Failure('invalid_envelope', 'It has no closing "}}".');
      parts.push(parseReference(written, path, scope));
    } catch (error) {
      scope.onFault(
        `The reference ${shorten(written, 120)} is wrong. ${toFailure(error).message} For plain text, write {"$text": "…"}.`,
      );
    }
  }
  return [...parts, text.slice(position)].filter((part) => part !== '');
}

/** JMESPath has braces of its own, so the first `}}` may not be the end. */
function findEnd(text: string, from: number): number | undefined {
  let depth = 0;
  QUOTED_OR_BRACE.lastIndex = from;
  for (let match; (match = QUOTED_OR_BRACE.exec(text));) {
    if (match[0] === '{') depth++;
    else if (match[0] === '}' && depth-- === 0)
      return text[match.index + 1] === '}' ? match.index + 2 : undefined;
  }
  return undefined;
}

function parseReference(written: string, path: JsonPath, scope: ReferenceScope): Reference {
  const inner = written.slice(OPENING.length, -2).trim();
  const ends = [...inner.matchAll(END_OF_EVENT)].map(({ index }) => index);
  for (const end of ends.toReversed()) {
    const from = sourceOf(inner.slice(0, end), path, scope);
    if (from === undefined) continue;
    if (end === inner.length) return { written, from };
    const query = `@${inner.slice(end)}`;
    compileQuery(query);
    return { written, from, query };
  }
  const event = inner.slice(0, ends[0]);
  const advice = scope.hints.explainEvent(event) || ' Start with an event from the "yield" of another step.';
  throw new Failure('invalid_envelope', `No step yields "${event}".${advice}`);
}

function sourceOf(event: string, path: JsonPath, scope: ReferenceScope): Reference['from'] | undefined {
  if (event === 'input' || (event === 'item' && scope.hasItem?.(path))) return event;
  const [producer, ...others] = scope.producers.get(event) ?? [];
  if (others.length === 0) return producer;
  throw new Failure(
    'invalid_envelope',
    `Several steps yield "${event}". Let the one you mean yield an event of its own.`,
  );
}
