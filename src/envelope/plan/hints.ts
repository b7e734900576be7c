import type { Entry } from '../../catalog/entry.ts';
import { inputNamesOf } from '../../schema/inputs.ts';
import { entriesOf, isObject, type JsonObject } from '../../support/json.ts';
import { suggest } from '../../support/text.ts';
import type { Step } from '../parse.ts';

// Unknown fields are ignored, but these mistakes would run a call without its arguments or out of order.

const ARGUMENT_FIELDS = /^(?:arg(?:ument)?s|param(?:eter)?s|inputs?)$/i;
const ORDER_FIELDS = /^(?:depends_?on|dependencies|needs|after|wait_?for)$/i;
const NEAR_REFERENCE = /^(?:\{\{|\$\{)\s*([\w:-]+)(?:[.[][^{}]*|\s*)\}\}?$/;
// Looking for near names is slow, and a plan with more faults than this needs no hints.
const MAX_SUGGESTIONS = 20;

/** Knows the names in one envelope, and says what its author probably meant. */
export class Hints {
  readonly #steps: ReadonlyMap<string, Step>;
  readonly #events: ReadonlyMap<string, unknown>;
  #suggestions = 0;

  constructor(steps: readonly Step[], events: ReadonlyMap<string, unknown>) {
    this.#steps = new Map(steps.map((step) => [step.stepName, step]));
    this.#events = events;
  }

  /** Advice on an event that nobody yields, with a space before it, or nothing. */
  explainEvent(event: string): string {
    const step = this.#steps.get(event);
    if (!step) return this.#suggestions++ < MAX_SUGGESTIONS ? suggest(event, this.#events.keys()) : '';
    return step.yield.length > 0
      ? ` That is a step, whose event is "${step.yield[0]}".`
      : ` That is a step: give it "yield": ["${event}"].`;
  }

  findInFields(step: Step, entry: Entry | undefined): string[] {
    const takesNone = Object.keys(step.actionMeta).length === 0;
    const inputs = entry && takesNone ? inputNamesOf(entry.tool) : [];
    const isKnown = (name: unknown) =>
      typeof name === 'string' && (this.#steps.has(name) || this.#events.has(name));
    return entriesOf(step as JsonObject).flatMap(([field, value]) => {
      if (step.observe.length === 0 && ORDER_FIELDS.test(field) && [value].flat().some(isKnown))
        return `The field "${field}" orders nothing. Name the events to wait for in "observe".`;
      const holdsArguments = ARGUMENT_FIELDS.test(field) && isObject(value) && Object.keys(value).length > 0;
      const isArgument = inputs.includes(field) && !isStepField(field);
      return takesNone && (holdsArguments || isArgument)
        ? `The field "${field}" does not reach the tool. Put the arguments in "actionMeta".`
        : [];
    });
  }

  /** A whole string such as `{{ order.id }}` would be sent as it stands. */
  findInText(text: string, hasItem: boolean): string | undefined {
    const event = NEAR_REFERENCE.exec(text)?.[1];
    if (event === undefined || !(this.#events.has(event) || (hasItem && event === 'item'))) return undefined;
    const inner = text.replace(/^[${]+|\}+$/g, '').trim();
    return `"${text}" is no reference. Write "\${{ ${inner} }}", or {"$text": "…"} for plain text.`;
  }
}

function isStepField(field: string): boolean {
  return /^(?:step[A-Z]|action[A-Z]|observ|yield$|(?:id|name|description|type)$)/.test(field);
}
