import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { decodeFile } from '../../manual/document/decode.ts';
import { readBytes } from '../../manual/document/parse.ts';
import { DEFAULT_LIMITS } from '../../manual/limits.ts';
import { invalidDocument, messageOf, usageFailure } from '../../support/failure.ts';
import { entriesOf, isObject, type JsonObject } from '../../support/json.ts';
import { log } from '../../support/log.ts';
import { suggest } from '../../support/text.ts';
import { CLIENTS, findClient, type Client } from '../clients/clients.ts';
import { formatOf, type Format } from '../clients/format.ts';
import { print } from '../terminal.ts';
import { OWNER_ONLY, writeOutput } from '../write-file.ts';
import { buildEntry, type FlagValues } from './entry.ts';

// Short and without "_", because clients build tool names from it.
const ENTRY_NAME = 'utcp';

export async function install(name: string, sources: string[], flags: FlagValues): Promise<void> {
  const client = requireClient(name);
  const file = flags.project ? projectFileOf(client) : client.userFile();
  const format = await formatOf(file);
  const entry = buildEntry(client, sources, flags);
  if (flags.print) return print(withEntry('', format, client, entry).trimEnd());

  const bytes = existsSync(file)
    ? await readBytes(file, DEFAULT_LIMITS.document_bytes, 'document_bytes')
    : undefined;
  let before: string;
  let after: string;
  try {
    before = bytes ? decodeFile(bytes) : '';
    after = withEntry(before, format, client, entry);
  } catch (error) {
    throw invalidDocument(`${file} is left as it is. ${messageOf(error)}`, { cause: error });
  }
  if (after === before) return print(`${file} already has this entry. Nothing changed.`);

  const mark = bytes?.toString('utf8', 0, 3) === '\uFEFF' ? '\uFEFF' : '';
  writeOutput(file, mark + after, { mode: bytes || flags.project ? undefined : OWNER_ONLY });
  print(`Restart ${client.title} to use the entry "${ENTRY_NAME}".`);
  if (sources.length === 0 && !entry.args.includes('--config')) {
    log(
      'warn',
      'The entry names no source, so only the built-in tools are served. Add a source or --config.',
    );
  }
  if (/[\\/]_npx[\\/]/.test(entry.args[0] ?? '')) {
    log(
      'warn',
      `The entry points into npx's cache, which may be emptied. Install the package and run this again.`,
    );
  }
}

function requireClient(name: string): Client {
  const client = findClient(name);
  if (client) return client;
  const names = Object.keys(CLIENTS);
  throw usageFailure(`There is no client "${name}".${suggest(name, names)} Use one of ${names.join(', ')}.`);
}

function projectFileOf({ projectFile, title }: Client): string {
  if (projectFile) return resolve(projectFile);
  throw usageFailure(`${title} has no config for a project. Leave out --project.`);
}

/** Sets only the entry's own fields, so that an `env` or a time-out that the user added stays. */
function withEntry(text: string, format: Format, { serversKey }: Client, entry: JsonObject): string {
  const existing = readEntry(text, format, serversKey);
  if (['url', 'httpUrl'].some((field) => field in existing)) {
    throw new Error(`Its entry "${ENTRY_NAME}" is a remote server. Rename or remove that entry.`);
  }
  const edited = entriesOf(entry)
    .filter(([field, value]) => !isDeepStrictEqual(existing[field], value))
    .reduce((all, [field, value]) => format.set(all, [serversKey, ENTRY_NAME, field], value), text);
  const written = readEntry(edited, format, serversKey);
  if (entriesOf(entry).every(([field, value]) => isDeepStrictEqual(written[field], value))) return edited;
  throw new Error('The entry cannot be added safely. Add it by hand: --print shows it.');
}

function readEntry(text: string, format: Format, serversKey: string): JsonObject {
  let value = format.parse(text);
  let label = 'the whole file';
  for (const key of [serversKey, ENTRY_NAME]) {
    if (!isObject(value)) break;
    [value, label] = [value[key] === undefined ? {} : value[key], `"${key}"`];
  }
  if (isObject(value)) return value;
  throw new Error(`Expected ${label} to be an object. Correct it, then run this again.`);
}
