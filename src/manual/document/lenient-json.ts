import { printParseErrorCode, visit } from 'jsonc-parser';
import { Failure } from '../../support/failure.ts';
import { parseJson, type Json } from '../../support/json.ts';
import { nestingFailure } from './measure.ts';

const STRING = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"`;
const STRING_OR_NOISE = new RegExp(
  String.raw`(${STRING})|//[^\n]*|/\*[^]*?\*/|[\u00a0\u2000-\u200b\u202f\u3000\ufeff]`,
  'g',
);
const STRING_OR_TRAILING_COMMA = new RegExp(String.raw`(${STRING})|,(?=\s*[\]}])`, 'g');

/** JSON with comments, trailing commas and the odd spaces of web pages. Faults come with their position. */
export function parseLenientJson(source: string, mostLevels: number): Json {
  // Blanking, not removing, keeps every position as it is in the file.
  const blank = (match: string, string?: string) => string ?? match.replace(/[^\n]/g, ' ');
  const text = source.replace(STRING_OR_NOISE, blank).replace(STRING_OR_TRAILING_COMMA, blank);
  const openKeys: Set<string>[] = [];
  const enter = () => {
    if (openKeys.push(new Set()) > mostLevels) throw nestingFailure(mostLevels);
  };
  const leave = () => void openKeys.pop();
  visit(text, {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty(key, _offset, _length, line, column) {
      if (openKeys.at(-1)?.has(key))
        throw faultAt(line, column, `The key "${key}" appears twice`, 'Remove one.');
      openKeys.at(-1)?.add(key);
    },
    onError(code, offset, length, line, column) {
      if (text.slice(offset + length).trim() === '' && openKeys.length > 0) {
        throw faultAt(line, column, 'The JSON is cut off', 'Save or download the whole file again.');
      }
      const cause = printParseErrorCode(code)
        .replace(/(?<=[a-z])(?=[A-Z])/g, ' ')
        .toLowerCase();
      const fix = /[“”‘’']/.test(text.charAt(offset)) ? 'Use straight double quotes.' : 'Correct it there.';
      throw faultAt(line, column, `The JSON is not valid (${cause})`, fix);
    },
  });
  return parseJson(text);
}

function faultAt(line: number, column: number, cause: string, fix: string): Failure {
  const position = { line: line + 1, column: column + 1 };
  return new Failure(
    'invalid_document',
    `${cause} at line ${position.line}, column ${position.column}. ${fix}`,
    {
      position,
    },
  );
}
