import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import type { Entry } from '../../catalog/entry.ts';
import { placeholder, placeholdersIn } from '../../manual/placeholders.ts';
import type { CliTemplate } from '../../manual/templates/cli.ts';
import type { StandardForm } from '../../manual/templates/kind.ts';
import type { McpTemplate } from '../../manual/templates/mcp.ts';
import { entriesOf, mapStrings, type JsonObject } from '../../support/json.ts';
import { resolvePath } from '../../support/paths.ts';
import { quoteForShell } from '../shell-words.ts';
import { inexpressible, type Draft } from './draft.ts';
import { convertRequest } from './request.ts';

const REWRITES: Record<NonNullable<StandardForm['rewrite']>, (draft: Draft, entry: Entry) => void> = {
  request: convertRequest,
  command: convertCommand,
  text: convertText,
  mcp: convertMcp,
  message: convertMessage,
};
const MAY_HOLD_ARGUMENTS = /^(?:commands|message|request_data_template)$/;
const NO_LOSS = /^(?:auth_alternatives|auth_tools|arguments_as_text|allow_option_arguments)$/;

/** The template in the fields of UTCP 1.1. Throws for one that would not work at all. */
export function convertTemplate(draft: Draft, entry: Entry): JsonObject {
  const type = entry.tool.template.call_template_type;
  const { standard } = entry.kind;
  if (!standard) throw inexpressible(`a tool of the type "${type}"`);
  if (standard.rewrite) REWRITES[standard.rewrite](draft, entry);
  if (!standard.inTypeScriptSdk) draft.notes.add(`The TypeScript SDK refuses a manual with "${type}" tools.`);
  const { auth } = draft.template;
  if (Array.isArray(auth)) draft.template.auth = auth[0];
  if (Array.isArray(auth) && auth.length > 1)
    draft.notes.add('UTCP 1.1 sends only the first of its credentials.');

  const kept = ['call_template_type', ...standard.fields.split(' ')];
  const fields = entriesOf(draft.template).filter(([field, value]) => {
    if (kept.includes(field)) {
      if (MAY_HOLD_ARGUMENTS.test(field) || placeholdersIn(value).length === 0) return true;
      if (field !== 'timeout') throw inexpressible(`an argument within "${field}"`);
    }
    const schema = entry.kind.schema.shape[field] as z.ZodType | undefined;
    const isDefault = schema && isDeepStrictEqual(z.safeParse(schema, undefined).data, value);
    if (!isDefault && !NO_LOSS.test(field)) draft.notes.add(`UTCP 1.1 has no "${field}", so it is left out.`);
    return false;
  });
  return Object.fromEntries(fields);
}

function convertCommand(draft: Draft, entry: Entry): void {
  const { template } = draft;
  const { commands, command = '', args = [], param_style, working_dir } = template as CliTemplate;
  if (working_dir) template.working_dir = toAbsolute(working_dir, entry);
  if (!commands) {
    const leftovers = [...draft.properties.keys()].filter((name) => !placeholdersIn(template).includes(name));
    if (param_style?.startsWith('json') && leftovers.length > 0)
      throw inexpressible('arguments passed as one JSON text');
    const appended = (param_style ? leftovers : []).flatMap((name) => {
      const isPlain = !draft.mayBe(name, 'boolean', 'array');
      if (isPlain) return param_style === 'named' ? [`--${name}`, placeholder(name)] : [placeholder(name)];
      if (draft.take(name).required) throw inexpressible(`the switch or list "${name}"`);
      draft.notes.add(`UTCP 1.1 cannot express the switch or list "${name}", so it is left out.`);
      return [];
    });
    const program = command.includes('/') ? toAbsolute(command, entry) : command;
    template.commands = [{ command: [program, ...args, ...appended].map(quoteForShell).join(' ') }];
    for (const field of ['command', 'args', 'param_style']) delete template[field];
  }
  for (const name of placeholdersIn(template.commands ?? null)) {
    if (!/^\w+$/.test(name)) throw inexpressible(`an argument named "${name}" in a command`);
    if (!draft.required.has(name))
      draft.notes.add(`The argument "${name}" is now required, as the SDKs cannot leave it out.`);
    draft.required.add(name);
  }
}

function convertText({ template }: Draft, entry: Entry): void {
  template.call_template_type = template.file_path === undefined ? 'text' : 'file';
  if (typeof template.file_path === 'string') template.file_path = toAbsolute(template.file_path, entry);
}

function convertMcp({ template, notes }: Draft, { manual }: Entry): void {
  const { config, resource_uri } = template as McpTemplate;
  if (resource_uri !== undefined) throw inexpressible('one MCP resource as a tool');
  const servers = Object.entries(config.mcpServers).map(([name, server]) => {
    if (server.transport === 'sse') throw inexpressible("MCP's SSE transport");
    return [name || 'server', server] as const;
  });
  template.config = { mcpServers: Object.fromEntries(servers) };
  template.name = manual;
  notes.add(`The TypeScript SDK finds an MCP tool only if the manual is loaded under the name "${manual}".`);
  // The tool's name says it.
  delete template.tool_name;
}

/** Sockets spell a placeholder with another ending. */
function convertMessage({ template }: Draft): void {
  for (const field of ['message', 'request_data_template']) {
    template[field] &&= mapStrings(template[field], (text) => text.replaceAll('_UTCP_END', '_UTCP_ARG'));
  }
  if (Array.isArray(template.protocol)) template.protocol = template.protocol[0];
}

/** The SDKs take a relative path from their own folder, not from the manual's. */
function toAbsolute(path: string, entry: Entry): string {
  return /^\$|^UTCP_ARG_|:\/\//.test(path) ? path : resolvePath(path, entry.context.folders);
}
