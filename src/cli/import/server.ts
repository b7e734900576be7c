import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import * as z from 'zod';
import { parseEnvFile } from '../../manual/document/dotenv.ts';
import { anyJson, flag, numeric, parseFields, renameFields } from '../../manual/fields.ts';
import { text, textList, textMap, withoutNulls, type Warn } from '../../manual/fields.ts';
import { invalidDocument } from '../../support/failure.ts';
import type { JsonObject } from '../../support/json.ts';
import { expandHome } from '../../support/paths.ts';
import { convertArguments, convertSetting, convertText, type ValueContext } from './values.ts';

/** One server, with the fields of all six clients. */
const serverSchema = z.object({
  type: text.optional(),
  command: text.optional(),
  args: textList.default([]),
  env: textMap.default({}),
  env_vars: textList.default([]),
  envFile: text.optional(),
  cwd: text.optional(),
  url: text.optional(),
  httpUrl: text.optional(),
  headers: textMap.default({}),
  env_http_headers: textMap.default({}),
  bearer_token_env_var: text.optional(),
  timeout: numeric(z.number()).optional(),
  tool_timeout_sec: numeric(z.number()).optional(),
  startup_timeout_sec: numeric(z.number()).optional(),
  includeTools: textList.optional(),
  excludeTools: textList.optional(),
  disabled: flag.default(false),
  enabled: flag.default(true),
  description: anyJson.optional(),
});

const ALIASES = {
  transport: 'type',
  serverUrl: 'url',
  http_headers: 'headers',
  enabled_tools: 'includeTools',
  disabled_tools: 'excludeTools',
  disabledTools: 'excludeTools',
};

export type ClientServer = z.output<typeof serverSchema>;

export function readServer(written: JsonObject, warn: Warn): ClientServer {
  const server = parseFields(serverSchema, renameFields(withoutNulls(written), ALIASES), warn);
  if (server.command ?? server.url ?? server.httpUrl) return server;
  throw invalidDocument('It has neither "command" nor "url".');
}

/** The server as UTCP writes it, with its secrets in the vault. */
export function convertServer(name: string, server: ClientServer, context: ValueContext): JsonObject {
  const convertAll = (values: Record<string, string>, prefix = '') => {
    const pairs = Object.entries(values).map(
      ([key, value]) => [key, convertSetting(prefix + key, value, context)] as const,
    );
    return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
  };
  const timeouts = {
    timeout: server.tool_timeout_sec ?? toSeconds(server.timeout),
    connection_timeout: server.startup_timeout_sec,
  };
  if (server.command === undefined) {
    const isSse = server.type
      ? /sse/i.test(server.type)
      : !server.httpUrl && /\/sse\/?(?:\?|$)/.test(server.url ?? '');
    return {
      transport: isSse ? 'sse' : 'http',
      url: convertText(name, server.httpUrl ?? server.url ?? '', context),
      headers: convertAll(headersOf(server), `${name}_`),
      ...timeouts,
    };
  }
  const inProject = (path: string) => {
    const converted = expandHome(convertText(name, path, context));
    return converted.startsWith('$') ? converted : resolve(context.projectFolder, converted);
  };
  const isLocal = (word: string) =>
    /[./]/.test(word) && !isAbsolute(word) && existsSync(resolve(context.projectFolder, word));
  const cwd = server.cwd ?? ([server.command, ...server.args].some(isLocal) ? '.' : undefined);
  const forwarded = Object.fromEntries(server.env_vars.map((key) => [key, `\${${key}}`]));
  const fromFile = server.envFile === undefined ? {} : parseEnvFile(readFileSync(inProject(server.envFile)));
  return {
    transport: 'stdio',
    command: convertText(name, server.command, context),
    args: convertArguments(name, server.args, context),
    env: convertAll({ ...forwarded, ...fromFile, ...server.env }),
    cwd: cwd && inProject(cwd),
    ...timeouts,
  };
}

function headersOf({
  headers,
  env_http_headers,
  bearer_token_env_var,
}: ClientServer): Record<string, string> {
  const fromEnvironment = Object.entries(env_http_headers).map(
    ([header, key]) => [header, `\${${key}}`] as const,
  );
  return {
    ...headers,
    ...Object.fromEntries(fromEnvironment),
    ...(bearer_token_env_var && { Authorization: `Bearer \${${bearer_token_env_var}}` }),
  };
}

/** The six clients count milliseconds, but others that copy their format count seconds. */
function toSeconds(timeout: number | undefined): number | undefined {
  return timeout !== undefined && timeout >= 1000 ? timeout / 1000 : timeout;
}
