import type { CliTemplate } from '../../manual/templates/cli.ts';
import { amendFailure, refuseArgument } from '../../support/failure.ts';
import { absolutePath, resolvePath } from '../../support/paths.ts';
import { Arguments } from '../arguments.ts';
import { withDeadline } from '../deadline.ts';
import { isTimeout, upstreamFailure } from '../failures.ts';
import { fillPath } from '../paths.ts';
import { childEnvironment } from '../process/environment.ts';
import type { CallContext, Output, Protocol, SourceContext } from '../protocol.ts';
import { launchProgram } from './program.ts';
import { explainExit, lastOutput, resultOf } from './result.ts';
import { run } from './run.ts';
import { explainUnsetVariables, launchSteps } from './steps.ts';
import { Transcript } from './transcript.ts';
import { toArgumentText } from './values.ts';

type Context = SourceContext & Partial<CallContext>;

export const protocol: Protocol<CliTemplate> = {
  async call(template, args, context) {
    const output = await execute(template, args, context);
    return template.capture_output ? output : { kind: 'text', text: '' };
  },

  async discover(template, context) {
    const output = await execute({ ...template, param_style: undefined }, new Arguments(), context);
    const { findManual } = await import('./manual.ts');
    return { document: await findManual(output.kind === 'text' ? output.text : '', context.limits) };
  },
};

async function execute(template: CliTemplate, args: Arguments, context: Context): Promise<Output> {
  const seconds = args.timeout(template.timeout) ?? context.limits.command_seconds;
  const cwd = workingFolderOf(template, args, context);
  const env = environmentOf(template, args, context);
  const folders = template.working_dir === undefined ? [...context.folders, cwd] : [cwd, ...context.folders];
  const launch = template.commands
    ? launchSteps(template.commands, template, args, context.variables)
    : launchProgram(template, args, folders);

  const transcript = new Transcript();
  const exit = await withDeadline(context, seconds, (timed) =>
    run(launch, { cwd, env, transcript }, timed),
  ).catch((error: unknown) => {
    if (!isTimeout(error)) throw error;
    throw amendFailure(error, { message: (reason) => reason + lastOutput(transcript, context.secrets) });
  });
  if (exit === 0 || template.allowed_exit_codes.some((code) => code === exit))
    return resultOf(template, transcript);
  const unset = template.commands ? explainUnsetVariables(template.commands, env, context.variables) : '';
  throw upstreamFailure(
    explainExit(exit, template, transcript) + lastOutput(transcript, context.secrets) + unset,
  );
}

function workingFolderOf({ working_dir }: CliTemplate, args: Arguments, context: Context): string {
  if (!working_dir) return context.workingFolder;
  if (!working_dir.includes('UTCP_ARG_')) return resolvePath(working_dir, context.folders);
  if (!working_dir.startsWith('UTCP_ARG_')) return fillPath(working_dir, args, context.folders);
  // With no fixed part, the manual leaves the choice of folder to the caller.
  const chosen = args.fillText(working_dir, (value, name) => {
    const text = toArgumentText(value, name);
    if (!text.split(/[\\/]/).includes('..')) return text;
    throw refuseArgument(`The argument "${name}" is a path, so it cannot hold "..". Give the full path.`);
  });
  return absolutePath(chosen ?? '.', context.workingFolder);
}

function environmentOf(template: CliTemplate, args: Arguments, context: Context): Record<string, string> {
  const added: Record<string, string> = {};
  if (context.folders[0]) added.UTCP_WUCE_MANUAL_DIR = context.folders[0];
  if (context.runFolder) added.UTCP_WUCE_RUN_DIR = context.runFolder;
  for (const [name, text] of Object.entries(template.env_vars ?? {})) {
    const value = args.fillText(text, toArgumentText);
    if (value !== undefined) added[name] = value;
  }
  return childEnvironment(added, template.inherit_env_vars);
}
