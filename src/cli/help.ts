import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { usageFailure } from '../support/failure.ts';
import { suggest } from '../support/text.ts';
import { PRODUCT } from '../support/version.ts';

/** Ends a command's `--help` with examples: for each purpose, what follows `utcp-wuce`. */
export function addExamples(command: Command, examples: Readonly<Record<string, string>>): Command {
  const blocks = Object.entries(examples).map(
    ([purpose, line]) => `  # ${purpose}\n  ${PRODUCT.name} ${line}`,
  );
  return command.addHelpText('after', `\nExamples:\n${blocks.join('\n\n')}`);
}

/** Serving is the default command, so without this `utcp-wuce lsit` would wait for a client for ever. */
export function refuseMistypedCommand(program: Command, [word = '', ...rest]: readonly string[]): void {
  const names = ['help', ...program.commands.map((command) => command.name())];
  if (!/^[a-z][a-z-]*$/i.test(word) || names.includes(word) || existsSync(word)) return;
  const suggestion = suggest(word, names);
  if (!suggestion && rest.length > 0) return;
  throw usageFailure(
    `There is no command or file "${word}".${suggestion || ` See "${PRODUCT.name} --help".`}`,
  );
}
