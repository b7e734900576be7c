import { isObject, stringifyJson, toText, type Json, type JsonObject } from '../../support/json.ts';
import { shorten } from '../../support/text.ts';
import { reach } from '../plan/graph.ts';
import type { Plan, PlannedStep, Reference } from '../plan/model.ts';
import { fillPattern, folderOf, resolveReference } from './fill.ts';
import type { RunState, Task } from './state.ts';

// What the model wrote is shown whole. A value that came from a tool may be megabytes.
const LONGEST_FILLED_VALUE = 4000;

/** A real call as a person is shown it. */
export interface CallPreview {
  stepName: string;
  tool: string;
  /** The native call. */
  summary: string;
  args: JsonObject;
  /** What a `for_each` repeats it for. */
  forEach?: Json;
  folder?: string;
}

/** The calls that a confirmation unlocks, directly or not, in listed order. */
export function previewUnlocked(state: RunState, { step }: Task): CallPreview[] {
  const unlocked = reach(state.dependents[step] ?? [], (next) => state.dependents[next] ?? []);
  return state.steps.filter((task) => unlocked.has(task.step)).flatMap((task) => previewTask(state, task));
}

/** `args` are the final ones, where they are known. */
export function previewTask(state: RunState, task: Task, args?: JsonObject): CallPreview[] {
  const valueOf = (reference: Reference): Json => {
    let value: Json;
    try {
      value = resolveReference(state, reference, task.element);
    } catch {
      return markOpen(reference);
    }
    return toText(value).length > LONGEST_FILLED_VALUE ? shorten(toText(value), LONGEST_FILLED_VALUE) : value;
  };
  const [own, ...inner] = previewStep(task.planned, valueOf);
  if (!own) return [];
  const forEach = task.item === undefined ? own.forEach : undefined;
  return [{ ...own, args: args ?? own.args, forEach, folder: folderOf(state, task) }, ...inner];
}

export function previewPlan({ steps }: Plan): CallPreview[] {
  return steps.flatMap((step) => previewStep(step, markOpen));
}

export function describeCall({ tool, summary, args, forEach, folder }: CallPreview): string {
  const details = [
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
  const call = { stepName: name, tool: tool.name, summary: tool.summary, args: filled };
  const repeated = isObject(filled.arguments)
    ? filled.arguments
    : filled.arguments === undefined
      ? {}
      : { arguments: filled.arguments };
  const inner = (tool.plan ? previewPlan(tool.plan) : []).map((step) => ({
    ...step,
    stepName: `${name} / ${step.stepName}`,
  }));
  return [kind === 'call' ? call : { ...call, args: repeated, forEach: filled.items }, ...inner];
}

function markOpen({ written }: Reference): string {
  return `<not yet known: ${written}>`;
}
