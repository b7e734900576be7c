import type { Command } from 'commander';
import { addExamples } from '../help.ts';
import { addSourceFlags, SOURCE_HELP } from '../options.ts';

export function defineConvert(program: Command): void {
  const command = program
    .command('convert')
    .description('write a manual of any dialect, or an OpenAPI document, as a UTCP 1.1 manual')
    .argument('<source>', SOURCE_HELP)
    .option('-o, --output <file>', 'write to this file and not to stdout')
    .option('--force', 'replace the file if it exists, keeping a backup')
    .action(async (source: string) => (await import('./convert.ts')).convert(source, command.opts()));
  addExamples(addSourceFlags(command), {
    'An OpenAPI document': 'convert openapi.yaml --output shop.json',
    'Some of its operations, at another address':
      "convert openapi.yaml --include 'tag:orders' --base-url https://shop.example",
    'A manual in an older dialect': 'convert old-manual.json > manual.json',
  });
}
