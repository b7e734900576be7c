import { setTimeout as sleep } from 'node:timers/promises';
import { isObject, listIn, toText, type Json, type JsonObject } from '../../support/json.ts';
import { compileQuery, runQuery } from '../../support/query.ts';
import {
  ANSWER_FIELD,
  CONFIRMATION_FORM,
  formOfChoice,
  formOfInput,
  isWholeForm,
  type Form,
} from '../forms.ts';
import type { ControlKind } from './definitions.ts';

/** What a step does once its arguments are filled in. */
type Effect =
  /** A `silent` step yields no event. */
  | { type: 'completed'; output?: Json; notice?: string; silent?: boolean }
  | { type: 'expanded'; items: Json[] }
  /** The work must be safe to repeat, since it starts again after a crash. */
  | { type: 'started'; work: (signal: AbortSignal) => Promise<{ output: Json }> };

interface Control {
  /** Throws at planning time. It gets only the arguments that hold no reference. */
  check?(known: JsonObject): unknown;
  /** Its output is a message for the person, shown as progress and in every report. */
  isMessage?: boolean;
}

interface Asks extends Control {
  /** Throws for arguments that no form can show. */
  form(args: JsonObject): Form;
  /** The step's output, from what the person entered. A confirmation has none of its own. */
  outputOf?(args: JsonObject, values: JsonObject): Json | undefined;
}

interface Acts extends Control {
  /** `startedAt` is the time of the first attempt. */
  start(args: JsonObject, startedAt: number): Effect;
}

/** What each action of `user` and `flow` does. */
export const CONTROLS: Record<ControlKind, Asks | Acts> = {
  confirmation_prompt: { form: () => CONFIRMATION_FORM },
  input_prompt: {
    check: ({ schema }) => formOfInput(schema),
    form: ({ schema }) => formOfInput(schema),
    outputOf: ({ schema }, values) => (isWholeForm(schema) ? values : values[ANSWER_FIELD]),
  },
  choice_prompt: {
    form: ({ options }) => formOfChoice(options),
    outputOf: ({ options }, values) =>
      listIn(options).find((option) => toText(option) === values[ANSWER_FIELD]),
  },
  notify: { isMessage: true, start: ({ message }) => ({ type: 'completed', output: message }) },
  when: {
    check: ({ condition }) => typeof condition === 'string' && compileQuery(condition),
    start({ condition = '', value = null }) {
      const holds = isTruthy(runQuery(value, toText(condition)));
      const notice = warnOfCondition(toText(condition), value);
      return { type: 'completed', output: holds, silent: !holds || undefined, notice };
    },
  },
  for_each: { start: ({ items }) => ({ type: 'expanded', items: items as Json[] }) },
  wait: {
    start({ seconds }, startedAt) {
      const remaining = Math.max(0, startedAt + Number(seconds) * 1000 - Date.now());
      return { type: 'started', work: (signal) => sleep(remaining, { output: null }, { signal }) };
    },
  },
};

/** How a step of this kind asks the person, if it does. */
export function questionOf(kind: ControlKind | 'call'): Asks | undefined {
  return kind !== 'call' && 'form' in CONTROLS[kind] ? CONTROLS[kind] : undefined;
}

export function isMessage(kind: ControlKind | 'call' = 'call'): boolean {
  return kind !== 'call' && CONTROLS[kind].isMessage === true;
}

/** These are valid JMESPath, but seldom mean what their author did. */
function warnOfCondition(condition: string, value: Json): string | undefined {
  if (/[=!]=\s*(?:"|(?:true|false|null)\b)/.test(condition))
    return 'In JMESPath "text", true, false and null name keys. For values, write \'text\' and `true`.';
  if (/^\W*value\b/.test(condition) && !(isObject(value) && 'value' in value))
    return 'The condition starts inside "value", which has no key "value". Write @ for the whole.';
  return undefined;
}

/** As JMESPath has it: zero is true, and what is empty is not. */
function isTruthy(value: Json): boolean {
  if (Array.isArray(value) || isObject(value)) return Object.keys(value).length > 0;
  return value !== null && value !== false && value !== '';
}
