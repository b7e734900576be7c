import type { Command } from 'commander';
import { addExamples } from '../help.ts';

export function defineInit(program: Command): void {
  const command = program
    .command('init')
    .description('write a starter manual, for a command if one is given')
    .usage('[options] [-- command...]')
    .argument('[command...]', 'a command line in which {name} or {name:type} is an argument of the tool')
    .option('-o, --output <file>', 'where to write it (default: PROGRAM.utcp.yaml)')
    .option('--force', 'replace the file if it exists, keeping a backup')
    .option('--print', 'show the manual and write nothing')
    .action(async (words: string[]) => (await import('./init.ts')).init(words, command.opts()));
  addExamples(command, {
    'A manual to edit': 'init',
    'A tool for one command': 'init -- kubectl get pods -n {namespace}',
    'Types: string (the default), integer, number, boolean': 'init -- git log -n {count:integer} -- {path}',
    'A pipeline, as one quoted word': "init -- 'ps aux | grep -F -- {text}'",
  });
}
