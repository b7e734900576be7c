import { placeholder } from '../../manual/placeholders.ts';
import { compileSteps } from '../../manual/shell/index.ts';
import type { Uses } from '../../manual/shell/uses.ts';
import type { CliTemplate } from '../../manual/templates/cli.ts';
import type { Variables } from '../../manual/variables.ts';
import { cached } from '../../support/collections.ts';
import type { Arguments } from '../arguments.ts';
import { IS_WINDOWS } from '../process/environment.ts';
import { prepareBash } from './bash.ts';
import type { Launch } from './launch.ts';
import { checkPowerShellValue, preparePowerShell } from './powershell.ts';
import { checkUses, toArgumentText } from './values.ts';

type Steps = NonNullable<CliTemplate['commands']>;

interface Script {
  /** The UTCP variables that were set when it was compiled. */
  variables: string;
  placeholders: string[];
  uses: Uses;
  launch: (values: string[]) => Launch;
}

// The first alternatives are matched only to be skipped.
const VARIABLE = /UTCP_ARG_.+?_UTCP_END|\\.|\$\$|\$\{([A-Za-z]\w*)\}|\$([A-Za-z]\w*?)(?=UTCP_ARG_|\W|$)/g;
const SHELL_VARIABLE =
  /^(?:BASH.*|UTCP_.*|(?:OLD)?PWD|E?UID|PPID|S?RANDOM|SECONDS|LINENO|OSTYPE|HOSTNAME|IFS|REPLY|OPT...|PIPESTATUS|N[FR]|LASTEXITCODE)$/;
const VARIABLE_PREFIX = '@variable:';

const compiled = new WeakMap<Steps, { references: string[]; script?: Script }>();

export function launchSteps(
  steps: Steps,
  template: CliTemplate,
  args: Arguments,
  variables: Variables,
): Launch {
  const known = cached(compiled, steps, () => ({ references: referencesIn(steps) }));
  const set = new Map<string, string>();
  for (const name of known.references) {
    const value = variables.getForShell(name);
    if (value !== undefined) set.set(name, value);
  }
  if (known.script?.variables !== [...set.keys()].join())
    known.script = compile(steps, template, [...set.keys()]);

  const { placeholders, uses, launch } = known.script;
  checkUses(uses, args, template);
  return launch(
    placeholders.map((name) => {
      if (name.startsWith(VARIABLE_PREFIX)) return set.get(name.slice(VARIABLE_PREFIX.length)) ?? '';
      const text = toArgumentText(args.resolve(name), name);
      if (IS_WINDOWS) checkPowerShellValue(name, text);
      return text;
    }),
  );
}

/** For a failed call: the shell takes a variable that nobody set as empty, and says nothing. */
export function explainUnsetVariables(
  steps: Steps,
  env: Record<string, string>,
  variables: Variables,
): string {
  const { assigned } = compileSteps(steps.map(({ command }) => command));
  return referencesIn(steps)
    .filter((name) => /^[A-Z][A-Z\d_]+$/.test(name) && !SHELL_VARIABLE.test(name))
    .filter(
      (name) => !assigned.has(name) && env[name] === undefined && variables.getForShell(name) === undefined,
    )
    .map(
      (name) => `\n$${name} has no value. If it is a variable of the manual, set ${variables.keyOf(name)}.`,
    )
    .join('');
}

function referencesIn(steps: Steps): string[] {
  const matches = steps.flatMap(({ command }) => [...command.matchAll(VARIABLE)]);
  const names = new Set(matches.flatMap(([, braced, bare]) => braced ?? bare ?? []));
  return [...names].filter((name) => !/^CMD_\d+_OUTPUT$/.test(name));
}

/** A variable that is set becomes one more placeholder. Any other name is the shell's own. */
function compile(steps: Steps, template: CliTemplate, variables: string[]): Script {
  const commands = steps.map(({ command }) =>
    command.replace(VARIABLE, (match, braced?: string, bare?: string) => {
      const name = braced ?? bare ?? '';
      return variables.includes(name) ? placeholder(VARIABLE_PREFIX + name) : match;
    }),
  );
  const { steps: texts, placeholders, uses } = compileSteps(commands, template.env_vars);
  const launch = (IS_WINDOWS ? preparePowerShell : prepareBash)(texts, template.allowed_exit_codes);
  return { variables: variables.join(), placeholders, uses, launch };
}
