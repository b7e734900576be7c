import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { placeholder } from '../../manual/placeholders.ts';
import { SCALAR_TYPES, typeNamed } from '../../schema/types.ts';
import { usageFailure } from '../../support/failure.ts';
import { quoteForShell } from '../shell-words.ts';

// Not the braces of `${HOME}`, `%{http_code}`, `@{u}` or `{{json}}`. A backslash keeps any others as they are.
const ARGUMENT = /(\\?)(?<![$%@^{])\{([A-Za-z_][\w-]*)(?::(\w+))?\}/g;
const SHELL = /^(?:ba|da)?sh$/;

export interface CommandLine {
  /** Bash, with a placeholder for each argument. */
  script: string;
  /** As the user wrote it. */
  written: string;
  /** The JSON type of each argument. */
  inputs: Map<string, string>;
  program: string;
  /** The plain words after the program, as in `get pods`. */
  subcommands: string[];
  /** It names a file by a relative path, so it works only in this folder. */
  needsFolder: boolean;
}

export function readCommandLine(words: readonly string[]): CommandLine {
  const inputs = new Map<string, string>();
  const fill = (text: string) =>
    text.replace(ARGUMENT, (match, escape: string, written: string, type?: string) => {
      if (escape) return match.slice(1);
      const name = written.replaceAll('-', '_');
      inputs.set(name, type === undefined ? (inputs.get(name) ?? 'string') : requireType(type, match));
      return placeholder(name);
    });

  const text = shellTextOf(words);
  const parts = (text?.trim().split(/\s+/) ?? words).filter((word, index) => index > 0 || word !== 'sudo');
  const [program = '', ...rest] = parts.slice(parts.findIndex((word) => !/^\w+=/.test(word)));
  if (program === '' || program.search(ARGUMENT) !== -1) {
    throw usageFailure('The command must start with a program, as in "init -- kubectl get pods".');
  }
  const firstOther = rest.findIndex((word) => !/^[a-z][a-z\d-]*$/i.test(word));
  return {
    script: text === undefined ? words.map((word) => quoteForShell(fill(word))).join(' ') : fill(text),
    written: text ?? words.join(' '),
    inputs,
    program: basename(program).replace(/\.\w+$/, ''),
    subcommands: rest.slice(0, firstOther === -1 ? 3 : Math.min(firstOther, 3)),
    needsFolder: parts.some((word) => /^(?![/~-]).*[./]/.test(word) && existsSync(word)),
  };
}

/** Handed to `sh -c`, an argument would be code. In the tool's own shell it stays data. */
function shellTextOf(words: readonly string[]): string | undefined {
  const [first = '', option, script] = words;
  if (words.length === 3 && SHELL.test(basename(first)) && option === '-c') return script;
  return words.length === 1 && /\s/.test(first) && !existsSync(first) ? first : undefined;
}

function requireType(type: string, written: string): string {
  const known = typeNamed(type);
  if (known && SCALAR_TYPES.includes(known)) return known;
  throw usageFailure(
    `${written} names no type. Use string, integer, number or boolean, or write \\${written} to keep the braces as text.`,
  );
}
