import { stringifyJson, type Json, type JsonObject } from '../support/json.ts';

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
