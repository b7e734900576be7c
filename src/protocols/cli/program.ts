import { PLACEHOLDER } from '../../manual/placeholders.ts';
import type { CliTemplate } from '../../manual/templates/cli.ts';
import { invitesOtherInputs } from '../../schema/inputs.ts';
import { refuseArgument } from '../../support/failure.ts';
import { stringifyJson, type Json } from '../../support/json.ts';
import { resolvePath } from '../../support/paths.ts';
import type { Arguments } from '../arguments.ts';
import type { Launch } from './launch.ts';
import { checkNotOption, toArgumentText } from './values.ts';

/** The form without a shell. `folders` are where a program with a relative path is looked for. */
export function launchProgram(template: CliTemplate, args: Arguments, folders: readonly string[]): Launch {
  const program = args.fillText(template.command ?? '', (value, name) => {
    if (args.isFromManual(name, value)) return toArgumentText(value, name);
    throw refuseArgument(
      `The argument "${name}" would choose the program. It may only be one of its schema's "enum" values.`,
    );
  });
  if (!program) throw refuseArgument('The argument that names the program is missing.');

  const words: string[] = [];
  const checkStart = (name: string, value: Json | undefined) => {
    if (!words.includes('--')) checkNotOption(name, value, args, template);
  };
  for (const item of template.args ?? []) {
    const word = args.fillText(item, toArgumentText);
    if (word === undefined) continue;
    const leader = leaderOf(item, args);
    if (leader !== undefined) checkStart(leader, args.resolve(leader));
    words.push(word);
  }

  const feeds = new Map<number, string>();
  const style = template.param_style;
  if (style === 'json_stdin') feeds.set(0, stringifyJson(args.leftover()));
  else if (style === 'json') words.push(stringifyJson(args.leftover()));
  else if (style) {
    for (const [name, value] of declaredLeftovers(template, args)) {
      for (const item of Array.isArray(value) ? value : [value]) {
        if (item === null || (style === 'named' && item === false)) continue;
        checkStart(name, item);
        if (style === 'named') words.push(`--${name}`);
        if (style === 'positional' || item !== true) words.push(toArgumentText(item, name));
      }
    }
  }
  return {
    program: /[\\/]/.test(program) ? resolvePath(program, folders) : program,
    args: words,
    feeds,
    takesArguments: Object.keys(args.values).length > 0,
  };
}

/** The argument whose text begins the item, if one does. */
function leaderOf(item: string, args: Arguments): string | undefined {
  let position = 0;
  for (const { 0: match, 1: name = '', index } of item.matchAll(PLACEHOLDER)) {
    if (index > position) break;
    if (toArgumentText(args.resolve(name), name) !== '') return name;
    position += match.length;
  }
  return undefined;
}

/** In the schema's order. The name of an undeclared argument would be an option of the model's choosing. */
function declaredLeftovers(template: CliTemplate, args: Arguments): [string, Json][] {
  const leftovers = args.orderedLeftover();
  const takesAny = template.allow_option_arguments || invitesOtherInputs(args);
  for (const [name] of leftovers) {
    if (args.isDeclared(name) || (takesAny && /^\w[\w.-]*$/.test(name))) continue;
    throw refuseArgument(
      `The argument "${name}" is not among the tool's inputs, so it cannot be passed to the program. Leave it out, or declare it in the manual.`,
    );
  }
  return leftovers;
}
