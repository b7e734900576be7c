import { reach } from '../../support/collections.ts';
import { ignoreErrors } from '../../support/failure.ts';
import { entriesOf, isObject, toText, type Json, type JsonObject } from '../../support/json.ts';
import { findByQuery } from '../../support/query.ts';
import { shorten } from '../../support/text.ts';
import type { CallPreview } from '../display.ts';
import { isMessage } from '../domains/control.ts';
import type { PlannedStep, Reference } from '../plan/model.ts';
import { fillPattern, folderOf, resolveReference } from './fill.ts';
import type { RunState, Task } from './state.ts';

// What the model wrote is shown whole, through `input` too. A value that came from a tool may be megabytes.
const MAX_VALUE_LENGTH = 4000;
// What the longer values of one question may add up to.
const ROOM_FOR_WHOLE_VALUES = 1_000_000;

/** How many characters one question has left for long values. A page shows those from tools whole too. */
export interface Budget {
  isPage: boolean;
  room: number;
}

export function newBudget(isPage: boolean): Budget {
  return { isPage, room: ROOM_FOR_WHOLE_VALUES };
}

/** The calls that a confirmation unlocks, directly or not, in listed order. */
export function previewUnlocked(state: RunState, { step }: Task, budget: Budget): CallPreview[] {
  const unlocked = reach(state.dependents[step] ?? [], (next) => state.dependents[next] ?? []);
  return [...unlocked]
    .sort((a, b) => a - b)
    .flatMap((index) => state.steps[index] ?? [])
    .flatMap((task) => previewTask(state, task, budget));
}

/** `args` are the final ones, where they are known. */
export function previewTask(state: RunState, task: Task, budget: Budget, args?: JsonObject): CallPreview[] {
  const { planned } = task;
  const items =
    planned.kind === 'for_each' ? planned.args.slots.find(({ path }) => path[0] === 'items') : undefined;
  let isCut: true | undefined;
  const valueOf = (reference: Reference): Json => {
    const value = ignoreErrors(() => resolveReference(state, reference, task.element));
    if (value === undefined) return markOpen(reference);
    const text = toText(value);
    if (text.length <= MAX_VALUE_LENGTH) return value;
    const { from } = reference;
    const isFromModel = typeof from !== 'number' || isMessage(state.steps[from]?.planned.kind);
    if ((budget.isPage || isFromModel || items?.parts.includes(reference)) && text.length <= budget.room) {
      budget.room -= text.length;
      return value;
    }
    isCut = true;
    return shorten(text, MAX_VALUE_LENGTH);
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
      `<not yet known: the folder of cd ${shorten(toText(cd.planned.args.value.path ?? ''), MAX_VALUE_LENGTH)}>`);
  return [{ ...own, forEach: isItem ? undefined : own.forEach, folder, isCut }, ...inner];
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
