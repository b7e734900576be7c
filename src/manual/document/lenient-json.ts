import { printParseErrorCode, visit } from 'jsonc-parser';
import { parseJson, type Json } from '../../support/json.ts';
import { replaceOutsideStrings } from '../../support/json-text.ts';
import { shorten } from '../../support/text.ts';
import { nestingFailure } from '../limits.ts';
import { CUT_OFF_FIX, emptyFailure, faultAt } from './fault.ts';

// A comment matches even when it is not closed, or it would be scanned again and again.
const NOISE = /"|(?:\/\/|#)[^\r\n]*|\/\*[^]*?(?:\*\/|$)|[\u00a0\u2000-\u200b\u202f\u3000\ufeff]+/g;
const TRAILING_COMMA = /"|,(?=\s*[\]}])/g;

const FIXES: Readonly<Record<string, string>> = {
  CommaExpected: 'Add a comma before it.',
  EndOfFileExpected: 'Remove what follows the document.',
  InvalidEscapeCharacter: String.raw`Write each backslash as \\.`,
  InvalidUnicode: String.raw`Write each backslash as \\.`,
  InvalidCharacter: String.raw`Write a tab in a string as \t.`,
  UnexpectedEndOfString: String.raw`Close the string, or write its line break as \n.`,
};

/** JSON with comments, trailing commas and the odd spaces of web pages. Faults come with their position. */
export function parseLenientJson(source: string, maxDepth: number): Json {
  const text = toStrictJson(source);
  if (text.trim() === '') throw emptyFailure();
  const openKeys: Set<string>[] = [];
  const enter = () => {
    if (openKeys.push(new Set()) > maxDepth) throw nestingFailure('It', maxDepth);
  };
  const leave = () => void openKeys.pop();
  visit(text, {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty(key, offset) {
      const keys = openKeys.at(-1);
      if (keys?.has(key))
        throw faultAt(text, offset, `The key "${shorten(key, 80)}" appears twice`, 'Remove one.');
      keys?.add(key);
    },
    onError(code, offset, length) {
      const isAtEnd = text.slice(offset + length).trim() === '' && !/[\]}]/.test(text.charAt(offset));
      if (isAtEnd && openKeys.length > 0) throw faultAt(text, offset, 'The JSON is cut off', CUT_OFF_FIX);
      const name = printParseErrorCode(code);
      const cause = name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
      const fix = /[“”„‘’']/.test(text.charAt(offset)) ? 'Use straight double quotes.' : FIXES[name];
      throw faultAt(text, offset, `The JSON is not valid (${cause})`, fix ?? 'Correct it there.');
    },
  });
  return parseJson(text);
}

/** Blanks what JSON does not allow, which keeps every position as it is in the file. */
export function toStrictJson(source: string): string {
  const blank = (match: string) => match.replace(/[^\r\n]+/g, (run) => ' '.repeat(run.length));
  return replaceOutsideStrings(replaceOutsideStrings(source, NOISE, blank), TRAILING_COMMA, blank);
}
