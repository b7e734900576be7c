import { nestingFailure } from '../../manual/limits.ts';
import { parseJsonOrText, type Json } from '../../support/json.ts';
import { measureJsonText } from '../../support/json-text.ts';

/** Refuses a service's text that is too deep to parse. */
export function checkNesting(text: string, levels: number): void {
  if (text.length <= levels || !/^\s*[[{]/.test(text) || measureJsonText(text, levels)) return;
  throw nestingFailure('The reply', levels);
}

/** The value that a service's text spells in JSON, or else the text itself. */
export function parseReply(text: string, { nesting_levels }: { nesting_levels: number }): Json {
  checkNesting(text, nesting_levels);
  return parseJsonOrText(text);
}
