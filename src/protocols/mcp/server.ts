import { isCredentialName } from '../../manual/secrets.ts';
import { UNNAMED_SERVER, type McpServer, type McpTemplate } from '../../manual/templates/mcp.ts';
import { own, stringifyJson } from '../../support/json.ts';
import { Arguments } from '../arguments.ts';
import { notSentFailure } from '../failures.ts';
import type { SourceContext } from '../protocol.ts';

/** One server of a template, with its variables expanded and its defaults in. */
export interface Server extends Omit<McpServer, 'timeout' | 'connection_timeout'> {
  /** How messages begin, such as `The MCP server "files"`. */
  label: string;
  /** Equal for servers that share a process or session. */
  key: string;
  callSeconds: number;
  connectSeconds: number;
}

export function describeServer(template: McpTemplate, name: string, context: SourceContext): Server {
  const written = own(template.config.mcpServers, name);
  if (!written) throw notSentFailure('not_found', `There is no MCP server "${name}".`);
  const { timeout, connection_timeout, ...server } = written;
  const { command_seconds, http_seconds } = context.limits;
  const isProgram = server.transport === 'stdio';
  if (!isProgram) server.auth ??= template.auth;
  for (const [field, value] of Object.entries({ ...server.env, ...server.headers })) {
    if (!isCredentialName(field)) continue;
    // A name such as TOKEN_LIMIT or KEY_FILE says little, and masking a plain value would garble results.
    if (isProgram) context.secrets.addVariable(value);
    else context.secrets.addCredential(value);
  }
  const numbers = new Arguments();
  const seconds = numbers.timeout(timeout);
  return {
    ...server,
    label: name === UNNAMED_SERVER ? 'The MCP server' : `The MCP server "${name}"`,
    key: stringifyJson([name, context.network.key, server]),
    callSeconds: seconds ?? (isProgram ? command_seconds : http_seconds),
    connectSeconds: numbers.number(connection_timeout, 'connection_timeout') ?? seconds ?? http_seconds,
  };
}
