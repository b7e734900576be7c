import type { Command } from 'commander';
import { addExamples } from '../help.ts';
import { addServingFlags, addSourceFlags, SOURCE_HELP } from '../options.ts';

export function defineInstall(program: Command): void {
  const command = program
    .command('install')
    .description("add this server to an MCP client's config")
    .argument('<client>', 'claude-desktop, claude-code, cursor, vscode, codex or gemini')
    .argument('[source...]', SOURCE_HELP)
    .option('--print', 'show the entry and change nothing')
    .option('--project', "use the config of the project in this folder, not the user's")
    .action(async (client: string, sources: string[]) => {
      await (await import('./install.ts')).install(client, sources, command.optsWithGlobals());
    });
  addExamples(addServingFlags(addSourceFlags(command)), {
    'Serve a folder of manuals in Claude Desktop': 'install claude-desktop ./manuals',
    'Pass flags on to the server': 'install codex --config utcp.yaml --env-file .env --confirm writes',
    'Only show the entry': 'install vscode ./manuals --print',
  });
}
