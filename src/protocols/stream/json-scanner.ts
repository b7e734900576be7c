import { Failure } from '../../support/failure.ts';
import { parseJsonOrText, type Json } from '../../support/json.ts';

/** Follows the nesting of JSON text one character at a time, without building anything. */
export class JsonScanner {
  depth = 0;
  #inString = false;
  #escaped = false;

  step(character: string): void {
    if (this.#escaped) this.#escaped = false;
    else if (character === '"') this.#inString = !this.#inString;
    else if (this.#inString) this.#escaped = character === '\\';
    else if (character === '{' || character === '[') this.depth++;
    else if (character === '}' || character === ']') this.depth--;
  }
}

/** Call it before parsing a service's text, since megabytes of brackets take gigabytes to parse. */
export function checkNesting(text: string, levels: number): void {
  if (text.length <= levels || !/^\s*[[{]/.test(text)) return;
  const scanner = new JsonScanner();
  for (let index = 0; index < text.length; index++) {
    scanner.step(text.charAt(index));
    if (scanner.depth <= levels) continue;
    throw new Failure(
      'limit_exceeded',
      `The reply nests deeper than ${levels} levels. Raise "limits.nesting_levels" in the config to allow it.`,
    );
  }
}

/** The value that a service's text spells in JSON, or else the text itself. */
export function parseReply(text: string, { nesting_levels }: { nesting_levels: number }): Json {
  checkNesting(text, nesting_levels);
  return parseJsonOrText(text);
}
