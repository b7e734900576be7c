import * as z from 'zod';
import { isObject, type Json, type JsonObject } from '../../support/json.ts';
import { flag, lateNumber, listOf, numeric, oneOf, parseFields, text, textList, textMap } from '../fields.ts';
import { withoutNulls } from '../fields.ts';
import { placeholder, placeholdersIn, unifyPlaceholders } from '../placeholders.ts';
import { compileSteps } from '../shell/index.ts';
import { argumentsRunAsCode, programsOf } from '../shell/inspect.ts';
import { withoutUntrustedFields } from './http.ts';
import { defineKind, refuseTemplate, type DialectContext } from './kind.ts';

const stepSchema = z.object({ command: text, append_to_final_output: flag.optional() });

const schema = z.object({
  /** Steps for one shell. Without them, `command` is started with `args` and no shell. */
  commands: listOf(stepSchema).optional(),
  command: text.optional(),
  args: textList.optional(),
  /** How the arguments that no placeholder takes are passed to `command`. */
  param_style: oneOf(['named', 'positional', 'json', 'json_stdin']).optional(),
  working_dir: text.optional(),
  env_vars: textMap.optional(),
  inherit_env_vars: textList.optional(),
  timeout: lateNumber.optional(),
  capture_output: flag.default(true),
  allowed_exit_codes: listOf(numeric(z.int().min(0))).default([0]),
  allow_option_arguments: flag.default(false),
});

export type CliTemplate = z.output<typeof schema>;

const WORD = /(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s'"])+/gs;
const OPERATOR = /^(?:\|\|?|&&|;|\d?>.*|<)$/;

export const kind = defineKind({
  schema,
  aliases: { cwd: 'working_dir', working_directory: 'working_dir', environment: 'env_vars', env: 'env_vars' },
  argumentFields: ['args', 'working_dir', 'env_vars', 'timeout'],
  literalFields: ['commands'],
  normalize(written, context) {
    const { shell, ...raw } = withoutUntrustedFields(written, context, ['shell', 'inherit_env_vars']);
    if (raw.commands !== undefined) return normalizeSteps(raw, context);
    const { command_name, command = command_name, args, ...rest } = raw;
    const [line, ...more] = textList.safeParse(command).data ?? [];
    const items = textList.safeParse(args ?? []).data;
    if (!line?.trim())
      throw refuseTemplate('The template has no "commands". Add a list of {"command": "…"}.');
    if (!items) throw refuseTemplate('The field "args" is wrong: expected a list of strings.');
    if (flag.safeParse(shell).data) {
      const script = [unifyText(line, context), ...[...more, ...items].map(quoteIfNeeded)].join(' ');
      return normalizeSteps({ ...rest, commands: [script] }, context);
    }
    const isWholeLine = command === command_name || (args === undefined && more.length === 0);
    const words = [...(isWholeLine ? splitLine(line, context) : [line]), ...more];
    const [program, ...fixed] = words.map((word) => unifyText(word, context));
    const fields: JsonObject = { ...rest, command: program, args: [...fixed, ...items] };
    // Without this, such a tool would ignore its arguments.
    if (command === command_name || placeholdersIn(fields).length === 0) fields.param_style ??= 'named';
    return fields;
  },
  startsProgram: () => true,
  programs: (template) => [
    {
      programs: programsOf(template),
      folder: template.working_dir,
      searchPath: template.env_vars?.PATH,
      code: argumentsRunAsCode(template),
    },
  ],
  isCommand: true,
  standard: {
    fields: 'commands working_dir env_vars inherit_env_vars',
    rewrite: 'command',
    inTypeScriptSdk: true,
  },
  describe: ({ commands, command = '', args = [] }) =>
    commands?.map((step) => step.command.trim()).join('; ') ??
    [command, ...args].map(quoteIfNeeded).join(' '),
});

function normalizeSteps(raw: JsonObject, context: DialectContext): JsonObject {
  const fields = { ...raw };
  for (const field of ['command', 'command_name', 'args', 'param_style']) {
    if (fields[field] !== undefined)
      context.warn(`The field "${field}" has no effect on a shell command. Remove it.`, field);
    delete fields[field];
  }
  const steps = [raw.commands ?? []].flat().map((step: Json) => {
    const written = isObject(step) ? withoutNulls(step) : { command: step };
    return parseFields(stepSchema, written, (message, _field, code) =>
      context.warn(message, 'commands', code),
    );
  });
  if (steps.length === 0) throw refuseTemplate('The field "commands" is empty. Add a {"command": "…"}.');
  const commands = unifyCommands(
    steps.map(({ command }) => command),
    context,
  );
  const { placeholders } = compileSteps(commands);
  for (const name of context.inputNames.size > 0 ? placeholders : []) {
    if (!context.inputNames.has(name) && !name.startsWith('@'))
      context.warn(
        `The placeholder ${placeholder(name)} names no input. Declare "${name}" in "inputs".`,
        'commands',
        'undeclared_input',
      );
  }
  return { ...fields, commands: steps.map((step, index) => ({ ...step, command: commands[index] })) };
}

/** Braces belong to the shell, so `${a}` is an argument only for an input that the commands do not set. */
function unifyCommands(written: string[], { inputNames }: DialectContext): string[] {
  const commands = written.map((command) => command.replace(/(UTCP_ARG_\w+?_UTCP_)ARG/g, '$1END'));
  let assigned: Set<string> | undefined;
  return commands.map((command) =>
    command.replace(/(?<!\\)\$\{([^{}]+)\}/g, (match, name: string) => {
      if (!inputNames.has(name)) return match;
      assigned ??= compileSteps(commands).assigned;
      return assigned.has(name) ? match : placeholder(name);
    }),
  );
}

function unifyText(word: string, { inputNames }: DialectContext): string {
  return unifyPlaceholders(word, inputNames) as string;
}

/** Splits as a shell would, but expands nothing. A backslash before a letter stays, for Windows paths. */
function splitLine(line: string, { warn }: DialectContext): string[] {
  if (line.replace(WORD, '').trim())
    throw refuseTemplate('The command has a quote that is never closed. Close it.');
  const words = line.match(WORD) ?? [];
  const operator = words.find((word) => OPERATOR.test(word));
  if (operator)
    warn(`This command runs without a shell, so "${operator}" is passed as text. Use "commands".`);
  return words.map((word) =>
    word.replace(
      /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(\W)/gs,
      (_match, single?: string, double?: string, escaped?: string) =>
        single ?? double?.replace(/\\(["\\])/g, '$1') ?? escaped ?? '',
    ),
  );
}

function quoteIfNeeded(word: string): string {
  return /^$|[\s'"\\()]/.test(word) ? `'${word.replaceAll("'", `'\\''`)}'` : word;
}
