import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { decodeText } from '../../manual/document/decode.ts';
import { readBytes } from '../../manual/document/parse.ts';
import { DEFAULT_LIMITS } from '../../manual/limits.ts';
import { invalidDocument, messageOf } from '../../support/failure.ts';
import { entriesOf, objectIn, valueAt, type Json } from '../../support/json.ts';
import { log } from '../../support/log.ts';
import { absolutePath } from '../../support/paths.ts';
import { findClient } from '../clients/clients.ts';
import { formatOf } from '../clients/format.ts';

export interface ClientConfig {
  file: string;
  /** What the client takes relative paths and `${workspaceFolder}` from. */
  projectFolder: string;
  servers: [name: string, server: Json][];
}

/** `from` is a file, or the name of a client whose user-level config is meant. */
export async function findServers(from: string): Promise<ClientConfig> {
  const file = (existsSync(from) ? undefined : findClient(from)?.userFile()) ?? absolutePath(from);
  const text = decodeText(await readBytes(file, DEFAULT_LIMITS.document_bytes, 'document_bytes'));
  let document: Json;
  try {
    document = (await formatOf(file)).parse(text);
  } catch (error) {
    throw invalidDocument(`${file} cannot be imported. ${messageOf(error)}`, {
      cause: error,
    });
  }
  const at = (...path: string[]) => objectIn(valueAt(document, path));
  // Claude Code keeps the servers of each project in the user's file.
  const ofProject = (folder: string) => at('projects', folder, 'mcpServers');
  for (const folder of Object.keys(at('projects'))) {
    if (folder === process.cwd() || Object.keys(ofProject(folder)).length === 0) continue;
    log('warn', `The servers of the project ${folder} are left out. Run this in that folder to import them.`);
  }
  const servers = {
    ...at('mcp', 'servers'),
    ...at('servers'),
    ...at('mcp_servers'),
    ...at('mcpServers'),
    ...ofProject(process.cwd()),
  };
  const folder = dirname(file);
  const isClientFolder = /^\.(?:vscode|cursor|gemini|codex)$/.test(basename(folder));
  const projectFolder =
    basename(file) === '.claude.json' ? process.cwd() : isClientFolder ? dirname(folder) : folder;
  return { file, projectFolder, servers: entriesOf(servers) };
}
