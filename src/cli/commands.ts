import type { Command } from 'commander';
import { addExamples } from './help.ts';
import { addServingFlags, addSourceFlags, SOURCE_HELP } from './options.ts';

// This file is loaded at every launch, and the folder of a command only when that command is run.

/** The commands that show what sources offer, and what is wrong with them. */
export function defineSourceCommands(program: Command): void {
  const list = program
    .command('list')
    .description('show the tools as a client sees them, and which are native')
    .argument('[source...]', SOURCE_HELP)
    .option('--json', 'print the tools with their schemas as JSON')
    .action(async (sources: string[]) => (await import('./list/list.ts')).list(sources, list.opts()));
  addExamples(addServingFlags(addSourceFlags(list)), {
    'The tools of a folder': 'list ./manuals',
    'Which tools of a config still go through MCP': 'list --config utcp.yaml',
    'The schemas of some operations': "list shop=openapi.yaml --include 'shop__get*' --json",
  });

  const check = program
    .command('check')
    .description('report faults and missing variables, each with its place and its fix')
    .argument('[source...]', 'a manual, OpenAPI document, config, saved envelope, folder or URL')
    .option('--offline', 'contact and start nothing')
    .option('--json', 'print the findings as JSON')
    .action(async (sources: string[]) => (await import('./check/check.ts')).check(sources, check.opts()));
  addExamples(addSourceFlags(check), {
    'A folder of manuals': 'check ./manuals',
    'A config with its variables, starting no server': 'check --config utcp.yaml --env-file .env --offline',
    'For an editor or a CI job': 'check ./manuals --json',
  });
}

/** The commands that write manuals and configs. */
export function defineWritingCommands(program: Command): void {
  const init = program
    .command('init')
    .description('write a starter manual, for a command if one is given')
    .usage('[options] [-- command...]')
    .argument('[command...]', 'a command line in which {name} or {name:type} is an argument of the tool')
    .option('-o, --output <file>', 'where to write it (default: PROGRAM.utcp.yaml)')
    .option('--force', 'replace the file if it exists, keeping a backup')
    .option('--print', 'show the manual and write nothing')
    .action(async (words: string[]) => (await import('./init/init.ts')).init(words, init.opts()));
  addExamples(init, {
    'A manual to edit': 'init',
    'A tool for one command': 'init -- kubectl get pods -n {namespace}',
    'Types: string (the default), integer, number, boolean': 'init -- git log -n {count:integer} -- {path}',
    'A pipeline, as one quoted word': "init -- 'ps aux | grep -F -- {text}'",
  });

  const install = program
    .command('install')
    .description("add this server to an MCP client's config")
    .argument('<client>', 'claude-desktop, claude-code, cursor, vscode, codex or gemini')
    .argument('[source...]', SOURCE_HELP)
    .option('--print', 'show the entry and change nothing')
    .option('--project', "use the config of the project in this folder, not the user's")
    .action(async (client: string, sources: string[]) => {
      await (await import('./install/install.ts')).install(client, sources, install.optsWithGlobals());
    });
  addExamples(addServingFlags(addSourceFlags(install)), {
    'Serve a folder of manuals in Claude Desktop': 'install claude-desktop ./manuals',
    'Pass flags on to the server': 'install codex --config utcp.yaml --env-file .env --confirm writes',
    'Only show the entry': 'install vscode ./manuals --print',
  });

  const importing = program
    .command('import')
    .description("turn a client's MCP servers into a UTCP config, with their secrets in .env")
    .argument('<client-config>', "the client's config file, or the client's name as for install")
    .option('-o, --output <file>', 'where to write the config; .env goes beside it', '.utcp_config.json')
    .option('--force', 'replace the config if it exists, keeping a backup')
    .action(async (from: string) =>
      (await import('./import/import.ts')).importServers(from, importing.opts()),
    );
  addExamples(importing, {
    "From a client's usual config": 'import claude-desktop',
    'From a file, as YAML': 'import .vscode/mcp.json --output utcp.yaml',
  });

  const convert = program
    .command('convert')
    .description('write a manual of any dialect, or an OpenAPI document, as a UTCP 1.1 manual')
    .argument('<source>', SOURCE_HELP)
    .option('-o, --output <file>', 'write to this file and not to stdout')
    .option('--force', 'replace the file if it exists, keeping a backup')
    .action(async (source: string) => (await import('./convert/convert.ts')).convert(source, convert.opts()));
  addExamples(addSourceFlags(convert), {
    'An OpenAPI document': 'convert openapi.yaml --output shop.json',
    'Some of its operations, at another address':
      "convert openapi.yaml --include 'tag:orders' --base-url https://shop.example",
    'A manual in an older dialect': 'convert old-manual.json > manual.json',
  });
}
