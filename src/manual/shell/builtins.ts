import { indexOfProgram } from './programs.ts';
import { newWord, UNKNOWN, type Command, type Facts, type Word } from './scanner.ts';
import { SLOT, slotsIn } from './slots.ts';

const DECLARATIONS = ['declare', 'typeset', 'local', 'export', 'readonly'];
const READERS = ['read', 'mapfile', 'readarray'];
const OPTION_WITH_VALUE = /^-[a-z]*[dinNptuOsCc]$/;

/** Adds to the facts what bash's own commands do with their words: evaluate, assign, or take as a name. */
export function noteBuiltins(facts: Facts): void {
  for (const command of facts.commands) {
    const first = indexOfProgram(command.words.map(({ text }) => text));
    const program = command.words[first]?.text ?? '';
    const words = command.words.slice(first + 1);
    if (program === 'let') facts.arithmetic.push(...words);
    else if (program === 'unset') facts.variableNames.push(...words);
    else if (program === 'getopts') facts.variableNames.push(...words.slice(1, 2));
    else if (DECLARATIONS.includes(program)) noteDeclaration(facts, words);
    else if (READERS.includes(program)) noteReader(facts, words, command);
    else if (program === 'set' || facts.functions.has(program)) notePositionals(facts, words);
    else if (program === 'printf' && words[0]?.text === '-v' && words[1])
      assign(facts, words[1], words.slice(2));
    else if (program === 'test' || program === '[')
      facts.variableNames.push(...words.filter((_word, index) => words[index - 1]?.text === '-v'));
  }
}

function noteDeclaration(facts: Facts, words: readonly Word[]): void {
  const flags = words.flatMap(({ text }) => (text.startsWith('-') ? text : [])).join('');
  for (const word of words) {
    const [target = ''] = word.text.split(/\+?=/, 1);
    const variables = target.includes(UNKNOWN) ? word.sources.filter((name) => !name.startsWith(SLOT)) : [];
    const name = { ...newWord(target), sources: [...slotsIn(target), ...variables] };
    assign(facts, name, [{ ...word, text: word.text.slice(target.length) }]);
    if (flags.includes('i')) facts.arithmetic.push(word);
    // For a reference or an array, bash reads the value as a name or as a list of words to expand.
    else if (/[naA]/.test(flags) || facts.arrays.has(target)) facts.variableNames.push(word);
  }
}

function noteReader(facts: Facts, words: readonly Word[], { input }: Command): void {
  // The input of `while read …; done <<< text` is written on the loop.
  const loops = facts.commands.filter((command) => command.words.length === 0);
  const values = input.length > 0 ? input : loops.flatMap((loop) => loop.input);
  for (const [index, word] of words.entries()) {
    const before = words[index - 1]?.text ?? '';
    const isValue = OPTION_WITH_VALUE.test(before) && !/^-r?[st]$/.test(before);
    if (!isValue && !word.text.startsWith('-')) assign(facts, word, values);
  }
}

function notePositionals(facts: Facts, words: readonly Word[]): void {
  for (const [index, value] of words.slice(words[0]?.text === '--' ? 1 : 0).entries()) {
    for (const name of [String(index + 1), '@', '*']) facts.assignments.push({ name, value });
  }
}

function assign(facts: Facts, target: Word, values: readonly Word[]): void {
  facts.variableNames.push(target);
  const name = target.text.replace(/\[.*/s, '');
  for (const value of values) facts.assignments.push({ name, value });
}
