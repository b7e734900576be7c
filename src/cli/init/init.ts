import { dirname, relative, resolve } from 'node:path';
import { parseDocument } from '../../manual/document/parse.ts';
import { DEFAULT_LIMITS } from '../../manual/limits.ts';
import { compileSteps } from '../../manual/shell/index.ts';
import { log } from '../../support/log.ts';
import { expandHome } from '../../support/paths.ts';
import { print } from '../terminal.ts';
import { refuseToReplace, spellDocument, writeOutput, type OutputFlags } from '../write-file.ts';
import { readCommandLine } from './command-line.ts';
import { manualFor, STARTER } from './manuals.ts';

export async function init(words: string[], flags: OutputFlags & { print?: boolean }): Promise<void> {
  const command = words.length > 0 ? readCommandLine(words) : undefined;
  const file = expandHome(flags.output ?? `${toName(command?.program ?? 'starter')}.utcp.yaml`);
  const folder = flags.print ? process.cwd() : relative(dirname(resolve(file)), '.') || '.';
  const manual = command
    ? manualFor(
        command,
        toName(command.subcommands.join('_') || 'run'),
        command.needsFolder ? folder : undefined,
      )
    : STARTER;
  if (command) warnOfCode(command.script);
  if (flags.print) return print(manual.trimEnd());

  refuseToReplace(file, flags.force);
  writeOutput(
    file,
    /\.json$/i.test(file) ? spellDocument(await parseDocument(manual, DEFAULT_LIMITS)) : manual,
  );
  const source = /^[\w./-]+$/.test(file) ? file : `"${file}"`;
  print(`\nSee its tools:       utcp-wuce list ${source}`);
  print(`Add it to a client:  utcp-wuce install claude-code ${source}`);
}

/** Also throws for a command in which the shell would not keep an argument as data. */
function warnOfCode(script: string): void {
  for (const { argument, runner } of compileSteps([script]).uses.code) {
    log(
      'warn',
      `The argument "${argument}" is handed to ${runner}, which runs it as code. Narrow it with "enum" or "pattern".`,
    );
  }
}

function toName(text: string): string {
  return text.toLowerCase().replace(/\W+/g, '_');
}
