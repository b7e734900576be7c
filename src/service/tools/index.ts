import type { Tool as McpTool } from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import type { Entry } from '../../catalog/entry.ts';
import { log } from '../../support/log.ts';
import type { Service } from '../service.ts';
import type { BuiltInTool } from './built-in.ts';
import { callToolTool } from './call-tool.ts';
import { resumeEnvelope, runEnvelope } from './envelopes.ts';
import { listToolsTool, requiredKeysTool, toolInfoTool } from './inspect.ts';
import { readResultTool } from './read-result.ts';
import { deregisterManualTool, registerManualTool } from './register.ts';
import { searchToolsTool } from './search-tools.ts';

/** In the order in which they are listed. */
export const BUILT_IN_TOOLS: BuiltInTool[] = [
  runEnvelope,
  resumeEnvelope,
  searchToolsTool,
  callToolTool,
  readResultTool,
  listToolsTool,
  toolInfoTool,
  requiredKeysTool,
  registerManualTool,
  deregisterManualTool,
];

const MAX_TOOLS_WITHOUT_ADVICE = 80;
const advised = new WeakSet<Service>();

/** The tools that a caller sees, in one page and a stable order. */
export async function listTools(service: Service, caller: Caller): Promise<McpTool[]> {
  const builtIn = offeredBy(service).map((tool) => tool.definition);
  if (service.options.expose === 'search') return builtIn;
  await service.catalog.ready();
  const tools = [...service.catalog.list(caller).map(describeEntry), ...builtIn];
  if (tools.length > MAX_TOOLS_WITHOUT_ADVICE && !advised.has(service)) {
    advised.add(service);
    log(
      'info',
      `${tools.length} tools are listed, more than some clients take. With --expose search, the model finds them by searching.`,
    );
  }
  return tools;
}

function describeEntry({ name, tool, listedSchema, outputSchema, annotations }: Entry): McpTool {
  return {
    name,
    description: tool.description || undefined,
    inputSchema: listedSchema as McpTool['inputSchema'],
    outputSchema,
    annotations: Object.keys(annotations).length > 0 ? annotations : undefined,
  };
}

export function offeredBy(service: Service): BuiltInTool[] {
  return BUILT_IN_TOOLS.filter((tool) => tool.isOffered?.(service) ?? true);
}
