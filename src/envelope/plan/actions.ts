import type { Entry } from '../../catalog/entry.ts';
import { allowsString, checkArguments } from '../../schema/validate.ts';
import { Failure } from '../../support/failure.ts';
import {
  isObject,
  mapStrings,
  pickValues,
  valueAt,
  type JsonObject,
  type JsonPath,
} from '../../support/json.ts';
import { CONTROLS } from '../domains/control.ts';
import type { Step } from '../parse.ts';
import type { Pattern, StepKind } from './model.ts';
import type { ToolFinder } from './tools.ts';

/** What a step does. */
export interface Action {
  kind: StepKind;
  entry: Entry;
  /** The tool that `for_each` repeats. */
  repeated?: Entry;
}

export function findAction({ actionDomain, actionType, actionMeta }: Step, finder: ToolFinder): Action {
  const entry = finder.find(actionDomain, actionType);
  const kind = entry.isControl ? (entry.tool.name as StepKind) : 'call';
  if (kind !== 'for_each') return { kind, entry };
  if (typeof actionMeta.tool !== 'string' || actionMeta.tool.includes('${{')) {
    throw new Failure(
      'invalid_envelope',
      'Expected "tool" to be the name of a tool, written out, so that it can be checked and shown.',
    );
  }
  const repeated = finder.find(undefined, actionMeta.tool);
  if (repeated.isControl)
    throw new Failure(
      'invalid_envelope',
      `for_each repeats tools, and "${repeated.fullName}" is none. Make it a step.`,
    );
  return { kind, entry, repeated };
}

export function actionAllowsString({ entry, repeated }: Action, path: JsonPath): boolean {
  if (repeated && path[0] === 'arguments' && path.length > 1)
    return allowsString(repeated.tool, path.slice(1));
  return allowsString(entry.tool, path);
}

/** Throws for arguments that are wrong whatever the references bring. */
export function checkAction({ kind, entry, repeated }: Action, { value, slots }: Pattern): void {
  const open = slots.map(({ path }) => path);
  const args = checkKnown(entry, value, open);
  const isKnown = (key: string) => !open.some(([first]) => first === key);
  if (kind !== 'call') CONTROLS[kind].check?.(pickValues(args, (_, key) => isKnown(key)));
  const inner = open.filter(([first]) => first === 'arguments').map((path) => path.slice(1));
  if (repeated && inner.every((path) => path.length > 0)) {
    checkKnown(repeated, isObject(args.arguments) ? args.arguments : {}, inner);
  }
}

function checkKnown({ tool, published }: Entry, given: JsonObject, open: JsonPath[]): JsonObject {
  const restored = published.restore(given);
  // Restoring may rename keys, so the open places are found again by the very strings that stand there.
  const texts = new Set(open.map((path) => valueAt(given, path)));
  const paths: JsonPath[] = [];
  if (texts.size > 0) mapStrings(restored, (text, path) => texts.has(text) && paths.push(path));
  return checkArguments(tool, restored, paths);
}
