import type { SseTemplate } from '../../manual/templates/sse.ts';
import { fieldOf, isObject, toText, type Json, type JsonObject } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';
import { fillConditions, isAccepted, matchesFilter } from '../stream/filter.ts';

/** Which events a call keeps, what it keeps of them, and at which it stops. */
export class Selection {
  readonly #eventType: string | undefined;
  readonly #filter: JsonObject;
  readonly #end: JsonObject;
  readonly #extracted: string[] | undefined;

  constructor(template: SseTemplate, args: Arguments) {
    this.#eventType = template.event_type && args.fillText(template.event_type);
    this.#filter = fillConditions(template.event_filter, args);
    this.#end = fillConditions(template.termination_condition, args);
    this.#extracted = template.event_parser?.extract_fields ?? undefined;
  }

  keeps(name: string, data: Json): boolean {
    if (this.#eventType && name !== this.#eventType) return false;
    const { type, ...fields } = this.#filter;
    return (type === undefined || hasType(name, data, type)) && matchesFilter(data, fields);
  }

  endsAt(name: string, data: Json): boolean {
    const { event_type: type, data_field: field, value } = this.#end;
    if (type !== undefined && !hasType(name, data, type)) return false;
    const found = field === undefined ? data : fieldOf(data, toText(field));
    if (value !== undefined) return isAccepted(found, value);
    return field === undefined ? type !== undefined : found !== undefined;
  }

  /** The fields that the template asks for, or nothing when the payload is kept whole. */
  extract(data: Json): JsonObject | undefined {
    if (!this.#extracted?.length || !isObject(data)) return undefined;
    return Object.fromEntries(this.#extracted.map((field) => [field, fieldOf(data, field)]));
  }
}

function hasType(name: string, data: Json, accepted: Json): boolean {
  return isAccepted(name, accepted) || isAccepted(fieldOf(data, 'type'), accepted);
}
