import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Template } from '../../manual/model.ts';
import type { ProgramStart, TemplateKind } from '../../manual/templates/kind.ts';
import { ignoreErrors } from '../../support/failure.ts';
import { resolvePath } from '../../support/paths.ts';
import { escapeRegExp } from '../../support/text.ts';
import type { ToolProblem } from './tool.ts';

const IS_DECIDED_LATER = /\$|UTCP_ARG_/;

/** Programs and folders that are not there, and arguments that would be run as code. */
export function checkPrograms(
  kind: TemplateKind,
  template: Template,
  folders: readonly string[],
  isSource = false,
): ToolProblem[] {
  return (kind.programs?.(template) ?? []).flatMap((start) =>
    [...checkStart(start, folders), ...checkCode(start)].map((fault) =>
      isSource ? { ...fault, path: start.path } : fault,
    ),
  );
}

function checkCode({ code = [] }: ProgramStart): ToolProblem[] {
  return code.map(({ argument, runner }) => ({
    message: `The argument "${argument}" is handed to ${runner}, which runs it as code. Pass it to the program directly, or after the script, as in sh -c '… "$1"' sh ARGUMENT.`,
    within: new RegExp(`(?:UTCP_ARG_|\\{)${escapeRegExp(argument)}[_}]`),
  }));
}

function checkStart(start: ProgramStart, folders: readonly string[]): ToolProblem[] {
  const { programs, folder, searchPath = process.env.PATH ?? '' } = start;
  const isFixed = (text: string) => !IS_DECIDED_LATER.test(text);
  const fault = (message: string, text: string, isShared = true) => ({
    message,
    isShared,
    within: new RegExp(`(?<![\\w-])${escapeRegExp(text)}(?![\\w-])`),
  });
  if (folder !== undefined && isFixed(folder) && !existsSync(resolvePath(folder, folders))) {
    return [
      fault(
        `The working folder ${resolvePath(folder, folders)} does not exist. Create it, or name another.`,
        folder,
        false,
      ),
    ];
  }
  const starts = [...(folder === undefined ? [] : [resolvePath(folder, folders)]), ...folders, process.cwd()];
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
  return ['', ...extensions].some((extension) =>
    ignoreErrors(() => {
      accessSync(path + extension, constants.X_OK);
      return statSync(path + extension).isFile();
    }),
  );
}
