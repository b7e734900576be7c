import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Template } from '../../manual/model.ts';
import { argumentsRunAsCode, programsOf } from '../../manual/shell/inspect.ts';
import type { CliTemplate } from '../../manual/templates/cli.ts';
import type { McpTemplate } from '../../manual/templates/mcp.ts';
import { resolvePath } from '../../support/paths.ts';
import { escapeRegExp } from '../../support/text.ts';
import type { Fault } from './tool.ts';

const IS_DECIDED_LATER = /\$|UTCP_ARG_/;

/** Programs and folders that are not there, and arguments that would be run as code. */
export function checkPrograms(template: Template, folders: readonly string[], isSource = false): Fault[] {
  if (template.call_template_type === 'mcp') {
    const servers = Object.entries((template as McpTemplate & Template).config.mcpServers);
    return servers.flatMap(([name, { command, cwd, env }]) => {
      const faults = command === undefined ? [] : checkStart([command], cwd, env?.PATH, folders);
      return faults.map((fault) => (isSource ? { ...fault, path: ['config', 'mcpServers', name] } : fault));
    });
  }
  if (template.call_template_type !== 'cli') return [];
  const cli = template as CliTemplate & Template;
  const code = argumentsRunAsCode(cli).map(({ argument, runner }) => ({
    message: `The argument "${argument}" is handed to ${runner}, which runs it as code. Pass it to the program directly, or after the script, as in sh -c '… "$1"' sh ARGUMENT.`,
    within: new RegExp(`(?:UTCP_ARG_|\\{)${escapeRegExp(argument)}[_}]`),
  }));
  return [...checkStart(programsOf(cli), cli.working_dir, cli.env_vars?.PATH, folders), ...code];
}

function checkStart(
  programs: string[],
  folder: string | undefined,
  ownPath: string | undefined,
  folders: readonly string[],
): Fault[] {
  const isFixed = (text: string) => !IS_DECIDED_LATER.test(text);
  const fault = (message: string, text: string) => ({
    message,
    within: new RegExp(`(?<![\\w-])${escapeRegExp(text)}(?![\\w-])`),
  });
  if (folder !== undefined && isFixed(folder) && !existsSync(resolvePath(folder, folders))) {
    return [
      fault(
        `The working folder ${resolvePath(folder, folders)} does not exist. Create it, or name another.`,
        folder,
      ),
    ];
  }
  const starts = [...(folder === undefined ? [] : [resolvePath(folder, folders)]), ...folders, process.cwd()];
  const searchPath = ownPath ?? process.env.PATH ?? '';
  return programs.filter(isFixed).flatMap((program) => {
    if (/[\\/]/.test(program)) {
      if (!isFixed(folder ?? '') || isRunnable(resolvePath(program, starts))) return [];
      return fault(
        `The program "${program}" is missing or may not be run. Correct the path, or use chmod +x.`,
        program,
      );
    }
    if (!isFixed(searchPath) || searchPath.split(delimiter).some((entry) => isRunnable(join(entry, program))))
      return [];
    return fault(`The program "${program}" is not on PATH. Install it, or give its full path.`, program);
  });
}

function isRunnable(path: string): boolean {
  const extensions = process.platform === 'win32' ? (process.env.PATHEXT ?? '.EXE').split(';') : [];
  return ['', ...extensions].some((extension) => {
    try {
      accessSync(path + extension, constants.X_OK);
      return statSync(path + extension).isFile();
    } catch {
      return false;
    }
  });
}
