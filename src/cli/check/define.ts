import type { Command } from 'commander';
import { addExamples } from '../help.ts';
import { addSourceFlags } from '../options.ts';

export function defineCheck(program: Command): void {
  const command = program
    .command('check')
    .description('report faults and missing variables, each with its place and its fix')
    .argument('[source...]', 'a manual, OpenAPI document, config, saved envelope, folder or URL')
    .option('--offline', 'contact and start nothing')
    .option('--json', 'print the findings as JSON')
    .action(async (sources: string[]) => (await import('./check.ts')).check(sources, command.opts()));
  addExamples(addSourceFlags(command), {
    'A folder of manuals': 'check ./manuals',
    'A config with its variables, starting no server': 'check --config utcp.yaml --env-file .env --offline',
    'For an editor or a CI job': 'check ./manuals --json',
  });
}
