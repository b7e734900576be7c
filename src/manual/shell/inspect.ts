import { placeholdersIn } from '../placeholders.ts';
import { compileSteps } from './index.ts';
import { findCode, indexOfProgram } from './programs.ts';
import type { Uses } from './uses.ts';

/** The fields of a `cli` template that say what runs. */
interface Command {
  commands?: { command: string }[];
  command?: string;
  args?: string[];
  env_vars?: Record<string, string>;
}

/** The programs that a template starts, as written, without built-ins and those that only a call decides. */
export function programsOf(template: Command): string[] {
  const words = wordsOf(template);
  const programs = usesOf(template)?.programs ?? [words[indexOfProgram(words)] ?? ''];
  return [...new Set(programs)].filter((program) => !/\$|UTCP_ARG_/.test(program));
}

/** The arguments that the template itself hands to the likes of `eval` or `sh -c`, where no quoting helps. */
export function argumentsRunAsCode(template: Command): Uses['code'] {
  const words = wordsOf(template);
  const code = findCode(words);
  const names = placeholdersIn(code?.indexes.map((index) => words[index] ?? '') ?? []);
  return usesOf(template)?.code ?? names.map((argument) => ({ argument, runner: code?.runner ?? '' }));
}

function wordsOf({ command = '', args = [] }: Command): string[] {
  return [command, ...args];
}

function usesOf({ commands, env_vars }: Command): Uses | undefined {
  const steps = commands?.map(({ command }) => command);
  return steps && compileSteps(steps, env_vars).uses;
}
