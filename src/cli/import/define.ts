import type { Command } from 'commander';
import { addExamples } from '../help.ts';

export function defineImport(program: Command): void {
  const command = program
    .command('import')
    .description("turn a client's MCP servers into a UTCP config, with their secrets in .env")
    .argument('<client-config>', "the client's config file, or the client's name as for install")
    .option('-o, --output <file>', 'where to write the config; .env goes beside it', '.utcp_config.json')
    .option('--force', 'replace the config if it exists, keeping a backup')
    .action(async (from: string) => (await import('./import.ts')).importServers(from, command.opts()));
  addExamples(command, {
    "From a client's usual config": 'import claude-desktop',
    'From a file, as YAML': 'import .vscode/mcp.json --output utcp.yaml',
  });
}
