import type { Command } from 'commander';
import { addExamples } from '../help.ts';
import { addServingFlags, addSourceFlags, SOURCE_HELP } from '../options.ts';

export function defineList(program: Command): void {
  const command = program
    .command('list')
    .description('show the tools as a client sees them, and which are native')
    .argument('[source...]', SOURCE_HELP)
    .option('--json', 'print the tools with their schemas as JSON')
    .action(async (sources: string[]) => (await import('./list.ts')).list(sources, command.opts()));
  addExamples(addServingFlags(addSourceFlags(command)), {
    'The tools of a folder': 'list ./manuals',
    'Which tools of a config still go through MCP': 'list --config utcp.yaml',
    'The schemas of some operations': "list shop=openapi.yaml --include 'shop__get*' --json",
  });
}
