import { misplaced, newWord, unclosed, UNKNOWN, type Scanner, type Word } from './scanner.ts';
import { SLOT } from './slots.ts';
import { readBackticks, readSubstitution } from './substitutions.ts';

const WORD_END = /[ \t\n;&|()<>]|$/y;
const PARAMETER = /[A-Za-z_]\w*|[\d@*#?$!-]/y;
const BRACED_PARAMETER = /\w+|[@*#?$!-]/y;
const VIA_VARIABLE = 'Assign it to a variable first, and use that.';

/** Reads one word, or its rest, and turns each slot into the reference that its quoting context needs. */
export function readWord(scanner: Scanner, word = newWord()): Word {
  for (let patternDepth = 0; ;) {
    if (scanner.take(/[<>]\(/y)) readSubstitution(scanner, newWord());
    else if (scanner.take(patternDepth > 0 ? '(' : /[?*+@]\(|!\((?=\S*\))/y)) patternDepth++;
    else if (patternDepth > 0 && scanner.take(')')) patternDepth--;
    else if (patternDepth === 0 && scanner.peek(WORD_END) !== undefined) return word;
    else readUnquoted(scanner, word, '(');
  }
}

/** Reads one piece of text in which only `$`, backticks and backslashes are special. */
export function readExpanding(scanner: Scanner, word: Word, opener: '"' | '<<'): void {
  const start = scanner.position;
  if (scanner.take('\\')) {
    if (scanner.next === SLOT) scanner.replace(start, '\\\\');
    const escaped = scanner.take(/[$`"\\\n]/y) ?? '\\';
    if (escaped !== '\n') word.text += escaped;
  } else if (scanner.take('`')) readBackticks(scanner, word, opener === '"');
  else if (scanner.take('$')) readDollar(scanner, word, true);
  else if (!scanner.takeSlot(word)) word.text += scanner.takeWithin(opener);
}

/** Reads what follows `((`. Returns false, having read nothing, if that turns out to be two subshells. */
export function readDoubleParentheses(scanner: Scanner): boolean {
  const start = scanner.position;
  if (!scanner.take('((')) return false;
  const count = scanner.facts.arithmetic.length;
  readArithmetic(scanner, '(', ')');
  if (scanner.take(')')) return true;
  scanner.rewind(start);
  scanner.facts.arithmetic.length = count;
  return false;
}

export function readArithmetic(scanner: Scanner, opener: string, closer: string): void {
  const word = newWord();
  for (let depth = 0; depth > 0 || !scanner.take(closer);) {
    if (scanner.next === opener) depth++;
    if (scanner.next === closer) depth--;
    if (!scanner.next) throw unclosed(opener);
    if (scanner.take('"')) readDoubleQuoted(scanner, word);
    else if (scanner.take("'")) readSingleQuoted(scanner, word);
    else readExpanding(scanner, word, '<<');
  }
  scanner.facts.arithmetic.push(word);
}

function readUnquoted(scanner: Scanner, word: Word, opener: string): void {
  const start = scanner.position;
  if (scanner.take('\\')) {
    if (scanner.next === SLOT) scanner.replace(start, '');
    else if (!scanner.take('\n')) word.text += scanner.take(/./sy) ?? '\\';
  } else if (scanner.take("'")) readSingleQuoted(scanner, word);
  else if (scanner.take("$'")) readEscapedString(scanner, word);
  else if (scanner.take(/\$?"/y)) readDoubleQuoted(scanner, word);
  else if (scanner.take('`')) readBackticks(scanner, word, false);
  else if (scanner.take('$')) readDollar(scanner, word, false);
  else if (!scanner.takeSlot(word, '"')) word.text += scanner.takeWithin(opener);
}

function readSingleQuoted(scanner: Scanner, word: Word): void {
  while (!scanner.take("'")) if (!scanner.takeSlot(word, `'"`, `"'`)) word.text += scanner.takeWithin("'");
}

function readEscapedString(scanner: Scanner, word: Word): void {
  while (!scanner.take("'")) {
    if (scanner.take(/\\c?/y) && scanner.next === SLOT)
      throw misplaced("after a backslash in $'…'", 'Double the backslash.');
    else if (!scanner.takeSlot(word, `'"`, `"$'`)) word.text += scanner.takeWithin("$'");
  }
}

function readDoubleQuoted(scanner: Scanner, word: Word): void {
  while (!scanner.take('"')) readExpanding(scanner, word, '"');
}

function readDollar(scanner: Scanner, word: Word, quoted: boolean): void {
  if (readDoubleParentheses(scanner)) word.text += UNKNOWN;
  else if (scanner.take('(')) readSubstitution(scanner, word);
  else if (scanner.take('[')) readArithmetic(scanner, '[', ']');
  else if (scanner.take('{')) readBraces(scanner, word, quoted);
  else {
    if (scanner.next === SLOT) scanner.replace(scanner.position - 1, '\\$');
    const name = scanner.take(PARAMETER);
    if (name) word.sources.push(name);
    word.text += name ? UNKNOWN : '$';
  }
}

function readBraces(scanner: Scanner, word: Word, quoted: boolean): void {
  const prefix = scanner.take(/[#!](?!\})/y);
  const name = scanner.take(BRACED_PARAMETER) ?? '';
  if (scanner.next === SLOT) throw misplaced('as the name in ${…}', 'Write it without "${" and "}".');
  const listsKeys = scanner.peek(/\[[@*]\]/y);
  if (scanner.take('[')) readArithmetic(scanner, '[', ']');
  if (prefix === '!' && !listsKeys) scanner.facts.variableNames.push({ ...newWord(), sources: [name] });
  if (prefix !== '#') word.sources.push(name);

  if (scanner.take(/:(?![-=+?])/y)) readArithmetic(scanner, '{', '}');
  else {
    const operator = scanner.take(/:?[-=+?]|[#%/^,@]/y) ?? '';
    const operand = readOperand(scanner, quoted);
    const assigns = operator.endsWith('=');
    if (operand.text.includes(SLOT) && (/^@?$/.test(operator) || (assigns && !quoted)))
      throw misplaced(`in \${${name}${operator}…}`, VIA_VARIABLE);
    if (assigns) scanner.facts.assignments.push({ name, value: operand });
    if (!/[#%?]/.test(operator)) {
      word.sources.push(...operand.sources);
      word.substituted.push(...operand.substituted);
      const pieces = operand.text.split(operator === '/' ? '/' : /\s/);
      if (!quoted || !word.text.replaceAll(UNKNOWN, ''))
        word.alternatives.push(...pieces, ...operand.alternatives);
    }
  }
  word.text += UNKNOWN;
}

function readOperand(scanner: Scanner, quoted: boolean): Word {
  const operand = newWord();
  while (!scanner.take('}')) {
    if (!quoted) readUnquoted(scanner, operand, '${');
    else if (scanner.take('"')) readDoubleQuoted(scanner, operand);
    else if (scanner.peek(/\$?'/y)) {
      // Whether these quotes quote depends on the operator and on the version of bash.
      if (scanner.take(/\$?'[^']*'?/y)?.includes(SLOT))
        throw misplaced('in single quotes within "${…}"', 'Remove the single quotes.');
    } else if (!scanner.take(/\\[}']/y) && !scanner.takeSlot(operand, '"'))
      readExpanding(scanner, operand, '"');
  }
  return operand;
}
