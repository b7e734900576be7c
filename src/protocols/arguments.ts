import { randomUUID } from 'node:crypto';
import { NOW, PLACEHOLDER, UUID } from '../manual/placeholders.ts';
import { declaredInputs, defaultsOf, inputNamesOf, listsValue } from '../schema/inputs.ts';
import { refuseArgument } from '../support/failure.ts';
import {
  entriesOf,
  mapStrings,
  own,
  pickValues,
  toText,
  type Json,
  type JsonObject,
} from '../support/json.ts';

const WHOLE_PLACEHOLDER = /^UTCP_ARG_((?:(?!_UTCP_END).)+)_UTCP_END$/;

/** The arguments of one call. Filling is one pass, so their text is never scanned again. */
export class Arguments {
  readonly values: JsonObject;
  readonly inputs: JsonObject;
  readonly #taken = new Set<string>();

  constructor(values: JsonObject = {}, inputs: JsonObject = {}) {
    this.values = values;
    this.inputs = inputs;
  }

  isDeclared(name: string): boolean {
    return declaredInputs(this).has(name);
  }

  /** Whether the value is the input's default or among its choices, so that the manual chose it and not the model. */
  isFromManual(name: string, value: Json): boolean {
    return own(defaultsOf(this), name) === value || listsValue(this, name, value);
  }

  /** The argument as it was given. It no longer counts as left over. */
  take(name: string): Json | undefined {
    this.#taken.add(name);
    return own(this.values, name);
  }

  /** What a placeholder stands for: the argument, else its schema's default. */
  resolve(name: string): Json | undefined {
    if (name === NOW) return new Date().toISOString();
    if (name === UUID) return randomUUID();
    const value = this.take(name);
    return value === undefined ? own(defaultsOf(this), name) : value;
  }

  leftover(): JsonObject {
    return pickValues(this.values, (_, name) => !this.#taken.has(name));
  }

  /** The leftover arguments in the schema's order, since the model's own order is chance. Undeclared ones go last. */
  orderedLeftover(): [string, Json][] {
    const names = inputNamesOf(this);
    const rank = (name: string) => (names.includes(name) ? names.indexOf(name) : names.length);
    return entriesOf(this.leftover()).sort(([a], [b]) => rank(a) - rank(b));
  }

  /** Writes values into text. An absent one is empty; if all are absent, so is the result. */
  fillText(text: string, encode: (value: Json, name: string) => string = toText): string | undefined {
    if (!text.includes('UTCP_ARG_')) return text;
    let anyPresent = false;
    const filled = text.replace(PLACEHOLDER, (_match, name: string) => {
      const value = this.resolve(name);
      if (value === undefined || value === null) return '';
      anyPresent = true;
      return encode(value, name);
    });
    return anyPresent ? filled : undefined;
  }

  /** Fills a JSON template. A string that is one placeholder takes the argument's type; an absent one is dropped. */
  fillValue(template: Json): Json | undefined {
    return mapStrings(template, (text) => {
      const name = WHOLE_PLACEHOLDER.exec(text)?.[1];
      return name === undefined ? this.fillText(text) : this.resolve(name);
    });
  }

  /** Reads a `lateNumber` field. */
  number(field: number | string | undefined, fieldName: string): number | undefined {
    if (typeof field !== 'string') return field;
    const filled = this.fillText(field);
    if (filled === undefined) return undefined;
    if (filled.trim() !== '' && Number.isFinite(Number(filled))) return Number(filled);
    throw refuseArgument(`Expected "${fieldName}" to be a number, but it is "${filled}".`);
  }

  /** Reads a `timeout` as seconds. The Go SDK writes 0 for one that is not set. */
  timeout(field: number | string | undefined, unit: 's' | 'ms' = 's'): number | undefined {
    const amount = this.number(field, 'timeout');
    if (amount === undefined || amount <= 0) return undefined;
    return unit === 'ms' ? amount / 1000 : amount;
  }
}
