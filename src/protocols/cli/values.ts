import type { Uses } from '../../manual/shell/uses.ts';
import type { CliTemplate } from '../../manual/templates/cli.ts';
import { refuseArgument } from '../../support/failure.ts';
import { toText, type Json } from '../../support/json.ts';
import type { Arguments } from '../arguments.ts';

/** The text that a program gets for a value. */
export function toArgumentText(value: Json | undefined, name: string): string {
  const text = value === undefined || value === null ? '' : toText(value);
  if (!text.includes('\0')) return text;
  throw refuseArgument(
    `The argument "${name}" holds a NUL character, which no command can be given. Remove it.`,
  );
}

/** Refuses a value that begins a word of a command and could be taken for an option. */
export function checkNotOption(
  name: string,
  value: Json | undefined,
  args: Arguments,
  template: CliTemplate,
): void {
  if (typeof value !== 'string' || !value.startsWith('-') || template.allow_option_arguments) return;
  if (args.isFromManual(name, value)) return;
  throw refuseArgument(
    `The argument "${name}" starts with "-", so the program could take it for an option. Pass another value, such as "./-name" for a file. The manual can allow it with "--" before the placeholder, or with "allow_option_arguments": true.`,
  );
}

/** Refuses each value that the shell would not treat as plain data where the template puts it. */
export function checkUses(uses: Uses, args: Arguments, template: CliTemplate): void {
  const textOf = (name: string) => toArgumentText(args.resolve(name), name);
  const demand = (names: string[], pattern: RegExp, expected: string) => {
    const name = names.find((name) => textOf(name) !== '' && !pattern.test(textOf(name)));
    if (name !== undefined) throw refuseArgument(`The argument "${name}" must be ${expected}.`);
  };
  demand(uses.integers, /^-?(?:0|[1-9]\d*)$/, 'an integer, because the command uses it in arithmetic');
  demand(
    uses.variableNames,
    /^(?!UTCP_WUCE_)\w+$/,
    'letters, digits and "_", because the command uses it to name a variable',
  );
  demand(uses.redirections, /^(?!\/?dev\/(?:tcp|udp)\b)/, 'a file, not a network address');
  for (const run of uses.wordStarts) {
    const name = run.find((name) => textOf(name) !== '');
    if (name !== undefined) checkNotOption(name, args.resolve(name), args, template);
  }
}
