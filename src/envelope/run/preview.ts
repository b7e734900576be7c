import {
  entriesOf,
  isObject,
  stringifyJson,
  toText,
  type Json,
  type JsonObject,
} from '../../support/json.ts';
import { findByQuery } from '../../support/query.ts';
import { shorten } from '../../support/text.ts';
import { reach } from '../plan/graph.ts';
import type { PlannedStep, Reference } from '../plan/model.ts';
import { fillPattern, folderOf, resolveReference } from './fill.ts';
import type { RunState, Task } from './state.ts';

// What the model wrote is shown whole, through `input` too. A value that came from a tool may be megabytes.
const LONGEST_FILLED_VALUE = 4000;
// What the longer values of one question may add up to.
const ROOM_FOR_WHOLE_VALUES = 1_000_000;

/** A real call as a person is shown it. */
export interface CallPreview {
  stepName: string;
  tool: string;
  /** The native call. */
  summary: string;
  args: JsonObject;
  /** What the tool's schema gives for the arguments that are left out. */
  defaults?: JsonObject;
  /** Whether a value is too long to be shown whole. */
  isCut?: boolean;
  /** What a `for_each` repeats it for. */
  forEach?: Json;
  folder?: string;
}

/** How much one question shows. With `isRoomy`, as on a page, what came from a tool is shown whole too. */
export interface Showing {
  isRoomy: boolean;
  room: number;
}

export function newShowing(isRoomy: boolean): Showing {
  return { isRoomy, room: ROOM_FOR_WHOLE_VALUES };
}

/** The calls that a confirmation unlocks, directly or not, in listed order. */
export function previewUnlocked(state: RunState, { step }: Task, showing: Showing): CallPreview[] {
  const unlocked = reach(state.dependents[step] ?? [], (next) => state.dependents[next] ?? []);
  return [...unlocked]
    .sort((a, b) => a - b)
    .flatMap((index) => state.steps[index] ?? [])
    .flatMap((task) => previewTask(state, task, showing));
}

/** `args` are the final ones, where they are known. */
export function previewTask(state: RunState, task: Task, showing: Showing, args?: JsonObject): CallPreview[] {
  const { planned } = task;
  const items =
    planned.kind === 'for_each' ? planned.args.slots.find(({ path }) => path[0] === 'items') : undefined;
  let isCut: true | undefined;
  const valueOf = (reference: Reference): Json => {
    let value: Json;
    try {
      value = resolveReference(state, reference, task.element);
    } catch {
      return markOpen(reference);
    }
    const text = toText(value);
    if (text.length <= LONGEST_FILLED_VALUE) return value;
    const { from } = reference;
    const isFromModel = typeof from !== 'number' || state.steps[from]?.planned.kind === 'notify';
    if ((showing.isRoomy || isFromModel || items?.parts.includes(reference)) && text.length <= showing.room) {
      showing.room -= text.length;
      return value;
    }
    isCut = true;
    return shorten(text, LONGEST_FILLED_VALUE);
  };
  const isItem = task.item !== undefined;
  // One call of a `for_each` has no need of the list, and final arguments none of the pattern.
  const pattern = args ? { value: isItem ? { arguments: args } : args, slots: [] } : planned.args;
  const [own, ...inner] = previewStep({ ...planned, args: pattern }, valueOf);
  if (!own) return [];
  const cd = planned.folderFrom === undefined ? undefined : state.steps[planned.folderFrom];
  const folder =
    folderOf(state, task) ??
    (cd &&
      `<not yet known: the folder of cd ${shorten(toText(cd.planned.args.value.path ?? ''), LONGEST_FILLED_VALUE)}>`);
  return [{ ...own, forEach: isItem ? undefined : own.forEach, folder, isCut }, ...inner];
}

export function describeCall({ tool, summary, args, defaults, forEach, folder }: CallPreview): string {
  const details = [
    defaults && `with the defaults ${showJson(defaults)}`,
    forEach !== undefined && `for each of ${showJson(forEach)}`,
    folder && `in ${showJson(folder)}`,
    summary && `(${showLine(summary)})`,
  ];
  return [tool, showJson(args), ...details].filter(Boolean).join(' ');
}

/** JSON in which no character can hide or reorder others. */
export function showJson(value: Json, indent?: number): string {
  return stringifyJson(value, indent).replace(/[\p{Cf}\u007f-\u009f\u2028\u2029]/gu, escapeCharacter);
}

/** Text on one line, safe for a terminal. */
export function showLine(text: string): string {
  return text.replace(/\s+/g, ' ').replace(/[\p{Cc}\p{Cf}]/gu, escapeCharacter);
}

function escapeCharacter(character: string): string {
  return character
    .split('')
    .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .join('');
}

function previewStep(
  { name, kind, tool, args }: PlannedStep,
  valueOf: (reference: Reference) => Json,
): CallPreview[] {
  if (kind !== 'call' && kind !== 'for_each') return [];
  const filled = fillPattern(args, valueOf);
  const repeated = isObject(filled.arguments)
    ? filled.arguments
    : filled.arguments === undefined
      ? {}
      : { arguments: filled.arguments };
  const given = kind === 'call' ? filled : repeated;
  const omitted = entriesOf(tool.defaults ?? {}).filter(([key]) => given[key] === undefined);
  const defaults = omitted.length > 0 ? Object.fromEntries(omitted) : undefined;
  // The steps of a saved envelope take its arguments as their `input`.
  const valueInside = (reference: Reference): Json => {
    const value = reference.from === 'input' ? findInInput({ ...defaults, ...given }, reference) : undefined;
    return value === undefined ? markOpen(reference) : value;
  };
  const inner = (tool.plan?.steps ?? [])
    .flatMap((step) => previewStep(step, valueInside))
    .map((step) => ({ ...step, stepName: `${name} / ${step.stepName}` }));
  const forEach = kind === 'call' ? undefined : filled.items;
  return [
    { stepName: name, tool: tool.name, summary: tool.summary, args: given, defaults, forEach },
    ...inner,
  ];
}

/** Only plain keys are followed: anything computed from an open or cut value would be untrue. */
function findInInput(input: JsonObject, { query = '@' }: Reference): Json | undefined {
  return /^@(?:\.[A-Za-z_]\w*)*$/.test(query) ? findByQuery(input, query) : undefined;
}

function markOpen({ written }: Reference): string {
  return `<not yet known: ${written}>`;
}
