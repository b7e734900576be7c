import { reach } from '../../support/collections.ts';
import { noteBuiltins } from './builtins.ts';
import { BASH_BUILTINS, findCode, indexOfProgram } from './programs.ts';
import { newWord, UNKNOWN, type Facts, type Word } from './scanner.ts';
import { SLOT, slotsIn, type Slots } from './slots.ts';

/** What a template does with its placeholders, and so what their values must be. All are by name. */
export interface Uses {
  /** Bash evaluates these, and would run a command hidden in a subscript. */
  integers: string[];
  /** Bash takes these as the name of a variable, which may have a subscript too. */
  variableNames: string[];
  /** Bash opens these, and connects to a host for some paths. */
  redirections: string[];
  /** Runs of placeholders of which the first that is not empty begins a word of a command. */
  wordStarts: string[][];
  code: { argument: string; runner: string }[];
  programs: string[];
}

// Bash evaluates whatever is assigned to these.
const INTEGER_VARIABLES = 'RANDOM SRANDOM SECONDS OPTIND HISTCMD';
const LEADING_SLOTS = new RegExp(`^(?:${SLOT}.|${UNKNOWN})*`, 's');

export function findUses(facts: Facts, slots: Slots): Uses {
  noteBuiltins(facts);
  const trace = (words: readonly Word[], evaluated = false) =>
    traceSlots(facts, words, evaluated).map((slot) => slots.nameOf(slot));
  const subscripted = facts.variableNames.filter(({ text }) => text.includes('['));
  const subscripts = subscripted.map((word) => ({ ...word, text: word.text.replace(/^[^[]*/, '') }));
  const uses: Uses = {
    integers: trace([...facts.arithmetic, ...subscripts, newWord(INTEGER_VARIABLES)], true),
    variableNames: trace(facts.variableNames.filter((word) => !subscripted.includes(word))),
    redirections: trace(facts.redirections),
    wordStarts: [],
    code: [],
    programs: [],
  };
  const optionPlaces = [...facts.arrayItems];
  for (const [position, { words, input }] of facts.commands.entries()) {
    const texts = words.map(({ text }) => text);
    const first = indexOfProgram(texts);
    const program = texts[first] ?? '';
    if (program !== 'let')
      optionPlaces.push(...(texts.includes('--') ? words.slice(0, texts.indexOf('--')) : words));
    const isFixed = program !== '' && !program.includes(SLOT) && !program.includes(UNKNOWN);
    if (isFixed && !BASH_BUILTINS.has(program) && !facts.functions.has(program)) uses.programs.push(program);

    const code = findCode(texts);
    const before = facts.commands[position - 1]?.words ?? [];
    const stdin = input.length === 0 && /^(?:echo|printf)$/.test(before[0]?.text ?? '') ? before : input;
    const run = code?.readsInput ? stdin : words.filter((_word, index) => code?.indexes.includes(index));
    for (const argument of trace(run)) uses.code.push({ argument, runner: code?.runner ?? '' });
    for (const argument of trace(words.slice(first, first + 1)))
      uses.code.push({ argument, runner: 'the shell' });
  }
  uses.wordStarts = optionPlaces
    .flatMap(({ text, alternatives }) => [text, ...alternatives])
    // Braces make a word of each choice.
    .flatMap((text) => (/^\{[^":]*,/.test(text) ? text.split(/[{,]/) : text))
    .map((text) => slotsIn(LEADING_SLOTS.exec(text)?.[0] ?? '').map((slot) => slots.nameOf(slot)))
    .filter((run) => run.length > 0);
  return uses;
}

/** The slots whose values can reach these words, also by way of variables. Arithmetic reads a bare name as one. */
function traceSlots(facts: Facts, words: readonly Word[], evaluated: boolean): string[] {
  const sourcesOf = ({ text, sources }: Word) =>
    evaluated ? [...sources, ...(text.match(/[A-Za-z_]\w*/g) ?? [])] : sources;
  const reached = reach(
    words.flatMap((word) => [...sourcesOf(word), ...word.substituted]),
    (source) => facts.assignments.flatMap(({ name, value }) => (name === source ? sourcesOf(value) : [])),
  );
  return [...reached].filter((source) => source.startsWith(SLOT));
}
