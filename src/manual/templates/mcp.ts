import * as z from 'zod';
import { toFailure } from '../../support/failure.ts';
import { entriesOf, isObject, own, toText, type Json, type JsonObject } from '../../support/json.ts';
import { authSchema, parseAuth } from '../auth.ts';
import { flag, lateNumber, oneOf, parseFields, renameFields, text, textList, textMap } from '../fields.ts';
import { withoutNulls, type Warn } from '../fields.ts';
import { defineKind, refuseTemplate, type DialectContext } from './kind.ts';

const serverSchema = z.object({
  transport: oneOf(['stdio', 'http', 'sse']),
  command: text.optional(),
  args: textList.optional(),
  env: textMap.optional(),
  cwd: text.optional(),
  stdin_data: text.optional(),
  auto_restart: flag.optional(),
  url: text.optional(),
  headers: textMap.optional(),
  auth: authSchema.optional(),
  terminate_on_close: flag.optional(),
  timeout: lateNumber.optional(),
  connection_timeout: lateNumber.optional(),
});

const schema = z.object({
  config: z.object({ mcpServers: z.record(z.string(), serverSchema) }),
  /** For the HTTP servers that have none of their own. */
  auth: authSchema.optional(),
  register_resources_as_tools: flag.optional(),
  tool_name: text.optional(),
  resource_uri: text.optional(),
});

export type McpServer = z.output<typeof serverSchema>;
export type McpTemplate = z.output<typeof schema>;

/** The name of the one server of a template that does not name it. Its tools have no group. */
export const UNNAMED_SERVER = '';

const SERVER_ALIASES = {
  type: 'transport',
  serverUrl: 'url',
  httpUrl: 'url',
  workingDir: 'cwd',
  working_dir: 'cwd',
  stdinData: 'stdin_data',
};
const TRANSPORT_ALIASES: Record<string, string> = { streamablehttp: 'http', local: 'stdio', remote: 'http' };
const DRAFT_CALL_SECONDS = 60;

export const kind = defineKind({
  schema,
  literalFields: ['tool_name', 'resource_uri'],
  expandsOwnSource: true,
  normalize,
  address: (template) => serversOf(template).find((server) => server.transport !== 'stdio')?.url,
  startsProgram: (template) => serversOf(template).some((server) => server.transport === 'stdio'),
  programs: ({ config }) =>
    Object.entries(config.mcpServers).flatMap(([name, { command, cwd, env }]) =>
      command === undefined
        ? []
        : { programs: [command], folder: cwd, searchPath: env?.PATH, path: ['config', 'mcpServers', name] },
    ),
  isProxy: true,
  mayAsk: true,
  standard: { fields: 'name config auth', rewrite: 'mcp', inTypeScriptSdk: true },
  describe(template) {
    const places = serversOf(template).map(({ transport, url, command, args = [] }) =>
      transport === 'stdio' ? [command, ...args].join(' ') : url,
    );
    const what = template.tool_name ?? template.resource_uri;
    return `MCP ${what === undefined ? '' : `${what} on `}${places.join(', ')}`;
  },
});

function serversOf(template: McpTemplate): McpServer[] {
  return Object.values(template.config.mcpServers);
}

/** The SDKs list servers in `config`, the draft has one `server_config`, and Go's fields are flat. */
function normalize(raw: JsonObject, { warn }: DialectContext): JsonObject {
  const { config, mcpServers, server_config, server_name, call_timeout, ...fields } = raw;
  const shared = takeServerFields(fields);
  if (call_timeout !== undefined) shared.timeout = call_timeout;
  if (server_config !== undefined) shared.timeout ??= DRAFT_CALL_SECONDS;

  const listed = (isObject(config) ? (config.mcpServers ?? config.servers) : undefined) ?? mcpServers;
  const name = server_name === undefined ? undefined : toText(server_name);
  let written: [string, Json][] = [[name ?? UNNAMED_SERVER, server_config ?? {}]];
  if (isObject(listed)) {
    const all = entriesOf(listed).filter(([, server]) => !isObject(server) || server.disabled !== true);
    const chosen = all.filter(([key]) => key === name);
    written = chosen.length > 0 ? chosen : all;
  }

  const faults: string[] = [];
  let cause: unknown;
  const servers = written.flatMap(([key, server]) => {
    const label = key === UNNAMED_SERVER ? '' : `Server "${key}": `;
    try {
      const warnOfServer: Warn = (message, _field, code) => warn(label + message, 'config', code);
      return [[key, parseServer(server, shared, warnOfServer)] as const];
    } catch (error) {
      cause ??= error;
      faults.push(label + toFailure(error).message);
      return [];
    }
  });
  if (servers.length === 0) {
    throw refuseTemplate(faults.join(' ') || '"config.mcpServers" has no server. Add one.', cause);
  }
  for (const fault of faults) warn(`${fault} Until then it is left out.`, 'config');
  return { ...fields, config: { mcpServers: Object.fromEntries(servers) } };
}

function takeServerFields(fields: JsonObject): JsonObject {
  const taken: JsonObject = {};
  for (const [field, value] of entriesOf(fields)) {
    if (field === 'auth' || !(own(serverSchema.shape, field) ?? own(SERVER_ALIASES, field))) continue;
    taken[field] = value;
    delete fields[field];
  }
  return taken;
}

function parseServer(written: Json, shared: JsonObject, warn: Warn): JsonObject {
  if (!isObject(written)) throw refuseTemplate('Expected an object with "command" or "url".');
  const raw = renameFields({ ...shared, ...withoutNulls(written) }, SERVER_ALIASES);
  delete raw.disabled;
  delete raw.description;
  if (Array.isArray(raw.command)) {
    const [command, ...args] = raw.command;
    Object.assign(raw, { command, args: args.concat(raw.args ?? []) });
  }
  if (raw.auth !== undefined) raw.auth = parseAuth(raw.auth, warn);
  const transport = toText(raw.transport ?? (raw.url && !raw.command ? 'http' : 'stdio'));
  raw.transport = own(TRANSPORT_ALIASES, transport.toLowerCase().replace(/[-_]/, '')) ?? transport;

  const server = parseFields(serverSchema, raw, warn);
  if (server.transport === 'stdio' ? server.command : server.url) return server;
  throw refuseTemplate(
    'An MCP server needs "command" (for stdio) or "url" (for http and sse). Add the one that fits.',
  );
}
