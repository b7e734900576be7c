import { UNKNOWN, type Command, type Scanner, type Word } from './scanner.ts';
import { SLOT } from './slots.ts';

/** Reads what follows `$(`. */
export function readSubstitution(scanner: Scanner, word: Word): void {
  const count = scanner.facts.commands.length;
  const { pendingDocuments } = scanner;
  scanner.pendingDocuments = [];
  scanner.readList(scanner, ')');
  scanner.pendingDocuments.unshift(...pendingDocuments);
  addOutput(word, scanner.facts.commands.slice(count));
}

/** Reads what follows a backtick. Bash removes one layer of backslashes from it first. */
export function readBackticks(scanner: Scanner, word: Word, inDoubleQuotes: boolean): void {
  const start = scanner.position - 1;
  let source = '';
  while (!scanner.take('`')) source += scanner.take(/\\./sy) ?? scanner.takeWithin('`');
  const inner = scanner.nested(source.replace(inDoubleQuotes ? /\\([$`\\"])/g : /\\([$`\\])/g, '$1'));
  const count = scanner.facts.commands.length;
  inner.readList(inner);
  addOutput(word, scanner.facts.commands.slice(count));
  if (source.includes(SLOT)) scanner.replace(start, `\`${inner.rewritten().replace(/[\\`]/g, '\\$&')}\``);
}

/** Notes that the output of these commands becomes part of the word. */
export function addOutput(word: Word, commands: readonly Command[]): void {
  const [program = '', ...options] = commands.at(-1)?.words.map(({ text }) => text) ?? [];
  const given = commands
    .flatMap(({ words, input }) => [...words, ...input])
    .flatMap(({ sources }) => sources);
  const printsCount =
    program === 'wc' || (program === 'grep' && options.some((text) => /^-[a-z]*c/.test(text)));
  if (program === 'echo' || program === 'printf')
    word.sources.push(...(commands.at(-1)?.words.flatMap(({ sources }) => sources) ?? []));
  if (!printsCount) word.substituted.push(...given.filter((source) => source.startsWith(SLOT)));
  word.text += UNKNOWN;
}
