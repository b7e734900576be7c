import { refuseTemplate } from '../templates/kind.ts';
import { readHereDocuments, readRedirection } from './redirections.ts';
import { newWord, unclosed, type Command, type Scanner, type Word } from './scanner.ts';
import { replaceSlots } from './slots.ts';
import { readArithmetic, readDoubleParentheses, readWord } from './words.ts';

const BLANKS = /(?:[ \t]|\\\n)+/y;
const keyword = (words: string) => new RegExp(`(?:${words})(?=[ \\t\\n;&|()<>]|$)`, 'y');
const PLAIN_KEYWORD = keyword('if|then|elif|else|fi|while|until|do|done|time(?: +-p)?|coproc|[{}!]');
const CASE = keyword('case');
const ESAC = keyword('esac');
const FOR = keyword('for|select');
const IN = keyword('in');
const CONDITION = keyword('\\[\\[');
const CONDITION_END = keyword('\\]\\]');
const COMPARISON = /^-(?:eq|ne|lt|le|gt|ge)$/;

/** Reads commands to the end of the text, or to the parenthesis that closes them. */
export function readList(scanner: Scanner, closer?: ')'): void {
  for (skipSpace(scanner); scanner.next; skipSpace(scanner)) {
    if (scanner.take(')')) {
      if (closer) return;
      throw refuseTemplate('It has a ")" that nothing opens. Quote or remove it.');
    }
    if (scanner.take(/;;&?|;&/y)) readPatterns(scanner);
    else if (!scanner.take(/[;|]|&(?!>)/y) && !readCompound(scanner)) readSimpleCommand(scanner);
  }
  if (closer) throw unclosed('(');
}

/** Skips blanks, comments and line ends, with the here-documents that follow them. */
function skipSpace(scanner: Scanner): void {
  for (;;) {
    scanner.take(BLANKS);
    const start = scanner.position;
    const comment = scanner.take(/#[^\n]*/y);
    if (comment)
      scanner.replace(
        start,
        replaceSlots(comment, () => ''),
      );
    if (!scanner.take('\n')) return;
    readHereDocuments(scanner);
  }
}

function readCompound(scanner: Scanner): boolean {
  if (scanner.take(PLAIN_KEYWORD) || scanner.take(ESAC) || readDoubleParentheses(scanner)) return true;
  const definition = scanner.take(/function[ \t]+[\w:.-]+(?:[ \t]*\([ \t]*\))?|[\w:.-]+[ \t]*\([ \t]*\)/y);
  if (definition) scanner.facts.functions.add(definition.replace(/^function\s+|[\s()]/g, ''));
  else if (scanner.take('(')) readList(scanner, ')');
  else if (scanner.take(CONDITION)) readCondition(scanner);
  else if (scanner.take(FOR)) readLoopHead(scanner);
  else if (scanner.take(CASE)) {
    skipSpace(scanner);
    readWord(scanner);
    skipSpace(scanner);
    scanner.take(IN);
    readPatterns(scanner);
  } else return false;
  return true;
}

function readPatterns(scanner: Scanner): void {
  skipSpace(scanner);
  if (scanner.take(ESAC)) return;
  scanner.take('(');
  do {
    scanner.take(BLANKS);
    readWord(scanner);
    scanner.take(BLANKS);
  } while (scanner.take('|'));
  if (!scanner.take(')')) throw unclosed('"case"');
}

function readLoopHead(scanner: Scanner): void {
  skipSpace(scanner);
  if (readDoubleParentheses(scanner)) return;
  const name = readWord(scanner).text;
  skipSpace(scanner);
  if (!scanner.take(IN)) scanner.facts.assignments.push({ name, value: { ...newWord(), sources: ['@'] } });
  else while (hasWord(scanner)) scanner.facts.assignments.push({ name, value: readWord(scanner) });
}

function readCondition(scanner: Scanner): void {
  const words: Word[] = [];
  for (skipSpace(scanner); !scanner.take(CONDITION_END); skipSpace(scanner)) {
    if (!scanner.next) throw unclosed('[[');
    // In a regular expression, "#" may follow a parenthesis without starting a comment.
    if (!scanner.take(/[()<>|&;]+#?/y)) words.push(readWord(scanner));
  }
  for (const [index, word] of words.entries()) {
    const [before = '', after = ''] = [words[index - 1]?.text, words[index + 1]?.text];
    if (COMPARISON.test(before) || COMPARISON.test(after)) scanner.facts.arithmetic.push(word);
    if (before === '-v') scanner.facts.variableNames.push(word);
  }
}

function readSimpleCommand(scanner: Scanner): void {
  const command: Command = { words: [], input: [] };
  for (;;) {
    scanner.take(BLANKS);
    if (readRedirection(scanner, command)) continue;
    if (!hasWord(scanner)) break;
    const word = newWord();
    const isLeading = command.words.length === 0;
    if (readAssignmentHead(scanner, word, isLeading)) {
      const name = word.text.slice(0, -1);
      if (scanner.take('(')) readArrayItems(scanner, name);
      else if (isLeading) scanner.facts.assignments.push({ name, value: readWord(scanner) });
      if (isLeading) continue;
    }
    command.words.push(readWord(scanner, word));
  }
  scanner.facts.commands.push(command);
}

/** Reads `name=` or `name[index]=` into the word. Only before the program may the index hold blanks. */
function readAssignmentHead(scanner: Scanner, word: Word, isLeading: boolean): boolean {
  word.text = scanner.take(isLeading ? /[A-Za-z_]\w*(?=\[|\+?=)/y : /[A-Za-z_]\w*(?=\+?=)/y) ?? '';
  if (!word.text) return false;
  if (scanner.take('[')) readArithmetic(scanner, '[', ']');
  if (!scanner.take(/\+?=/y)) return false;
  word.text += '=';
  return true;
}

function readArrayItems(scanner: Scanner, name: string): void {
  scanner.facts.arrays.add(name);
  for (skipSpace(scanner); !scanner.take(')'); skipSpace(scanner)) {
    if (!hasWord(scanner)) throw unclosed('(');
    if (scanner.take(/\[(?=[^\n]*\]\+?=)/y)) readArithmetic(scanner, '[', ']');
    const value = readWord(scanner);
    scanner.facts.assignments.push({ name, value });
    scanner.facts.arrayItems.push(value);
  }
}

function hasWord(scanner: Scanner): boolean {
  scanner.take(BLANKS);
  return scanner.peek(/[<>]\(|[^\n;&|()<>#]/y) !== undefined;
}
