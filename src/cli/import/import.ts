import { chmodSync, existsSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { decodeText } from '../../manual/document/decode.ts';
import { parseEnvFile } from '../../manual/document/dotenv.ts';
import { Failure, messageOf } from '../../support/failure.ts';
import { isObject, type JsonObject } from '../../support/json.ts';
import { log } from '../../support/log.ts';
import { expandHome } from '../../support/paths.ts';
import { count } from '../../support/text.ts';
import { PRODUCT } from '../../support/version.ts';
import { lineEndOf } from '../clients/format.ts';
import { paint, print } from '../terminal.ts';
import {
  OWNER_ONLY,
  refuseToReplace,
  spellDocument,
  writeFile,
  writeOutput,
  type OutputFlags,
} from '../write-file.ts';
import { findServers, type ClientConfig } from './find-servers.ts';
import { convertServer, readServer, type ClientServer } from './server.ts';
import { Vault } from './vault.ts';

const SOURCE_NAME = 'mcp';
const ENV_FILE = '.env';

interface Imported {
  name: string;
  server: ClientServer;
  converted: JsonObject;
}

export async function importServers(from: string, flags: OutputFlags & { output: string }): Promise<void> {
  const client = await findServers(from);
  const output = expandHome(flags.output);
  refuseToReplace(output, flags.force);
  const envFile = join(dirname(output), ENV_FILE);
  const envBytes = existsSync(envFile) ? readFileSync(envFile) : Buffer.alloc(0);
  const vault = new Vault((name) => `${SOURCE_NAME}_${name}`, parseEnvFile(envBytes));
  const imported = convertAll(client, vault);
  if (imported.length === 0) {
    throw new Failure(
      'not_found',
      `${client.file} has no MCP server to import. Name a client's config that lists some.`,
    );
  }

  // The secrets go first, so that no config ever refers to values that were not saved.
  if (vault.added.size > 0) appendLines(envFile, decodeText(envBytes), vault.lines());
  else if (vault.isUsed) chmodSync(envFile, OWNER_ONLY);
  writeOutput(output, spellDocument(toConfig(imported), output));
  print(`It lists ${count(imported.length, 'server')}: ${imported.map(({ name }) => name).join(', ')}`);
  if (vault.added.size > 0) {
    print(
      `${paint('green', 'Added')} ${count(vault.added.size, 'value')} to ${envFile}, which only you can read. Keep it out of version control.`,
    );
  }
  for (const [key, value] of vault.added) {
    if (value === '') log('warn', `The client asks for ${key} when it starts. Fill it in at ${envFile}.`);
  }
  print(`\nSee the tools:  utcp-wuce list --config ${output}`);
  print(`${client.file} is unchanged. Remove these servers from it once you have run "utcp-wuce install".`);
}

function convertAll({ file, projectFolder, servers }: ClientConfig, vault: Vault): Imported[] {
  const context = { vault, projectFolder, bareReferences: basename(dirname(file)) === '.gemini' };
  return servers.flatMap(([name, written]) => {
    const warn = (message: string) => log('warn', `Server "${name}": ${message}`);
    try {
      if (!isObject(written)) throw new Error('Expected an object.');
      const server = readServer(written, (_, field) => warn(`The field "${field}" is not carried over.`));
      const reason = isThisProgram(server)
        ? 'it is this program'
        : (server.disabled || !server.enabled) && 'it is disabled';
      if (!reason) return { name, server, converted: convertServer(name, server, context) };
      print(`Skipped "${name}": ${reason}.`);
    } catch (error) {
      warn(`It is left out. ${messageOf(error)}`);
      process.exitCode = 1;
    }
    return [];
  });
}

/** Serving its own entry would start copies of this program without end. */
function isThisProgram({ command = '', args }: ClientServer): boolean {
  const named = new RegExp(String.raw`(?:^|[\\/])${PRODUCT.name}(?:[\\/]dist[\\/]cli\.js|\.cmd)?$`);
  const self = realpathSync(resolve(process.argv[1] ?? ''));
  const script = args.find((arg) => !/^(?:-|\/c$|npx$|dlx$|exec$)/.test(arg)) ?? '';
  return [command, script].some(
    (word) =>
      named.test(word.replace(/@[\w.^~-]+$/, '')) || (existsSync(word) && realpathSync(word) === self),
  );
}

function toConfig(imported: readonly Imported[]): JsonObject {
  const globs = (toolsOf: (server: ClientServer) => string[]) =>
    imported.flatMap(({ name, server }) => toolsOf(server).map((tool) => `${name}.${tool}`));
  const excluded = globs((server) => server.excludeTools ?? []);
  const source = {
    name: SOURCE_NAME,
    call_template_type: 'mcp',
    config: { mcpServers: Object.fromEntries(imported.map(({ name, converted }) => [name, converted])) },
    include: imported.some(({ server }) => server.includeTools)
      ? globs((server) => server.includeTools ?? ['*'])
      : undefined,
    exclude: excluded.length > 0 ? excluded : undefined,
  };
  return {
    load_variables_from: [{ variable_loader_type: 'dotenv', env_file_path: ENV_FILE }],
    manual_call_templates: [source],
  };
}

function appendLines(file: string, before: string, lines: string[]): void {
  const eol = lineEndOf(before);
  const start = before === '' || before.endsWith('\n') ? before : before + eol;
  // Nothing is lost, and a backup would be one more file of secrets.
  writeFile(file, start + lines.join(eol) + eol, { mode: OWNER_ONLY, keepBackup: false });
}
