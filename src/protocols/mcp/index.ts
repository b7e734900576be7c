import type { McpTemplate } from '../../manual/templates/mcp.ts';
import { suggest } from '../../support/text.ts';
import { untilAborted } from '../deadline.ts';
import { notSentFailure } from '../failures.ts';
import type { CallContext, Protocol } from '../protocol.ts';
import { callUpstream, type Target } from './call.ts';
import { discoverServers } from './discover.ts';
import { listingOf } from './listing.ts';
import { describeServer } from './server.ts';

export const protocol: Protocol<McpTemplate> = {
  async call(template, args, context) {
    const { name, target } = await locate(template, context);
    const result = await callUpstream(describeServer(template, name, context), target, args.values, context);
    return { kind: 'mcp', result };
  },
  discover: discoverServers,
};

/** A hand-written tool may name its server before a dot, or leave it to be found. */
async function locate(
  template: McpTemplate,
  context: CallContext,
): Promise<{ name: string; target: Target }> {
  const names = Object.keys(template.config.mcpServers);
  const written = context.tool.name;
  const named = names.find((name) => written.startsWith(`${name}.`));
  const toolName = template.tool_name ?? (named === undefined ? written : written.slice(named.length + 1));
  const uri = template.resource_uri;
  const target = uri === undefined ? { toolName } : { uri };
  const known = named ?? (names.length === 1 ? names[0] : undefined);
  if (known !== undefined) return { name: known, target };

  const offered: string[] = [];
  const faults: string[] = [];
  for (const name of names) {
    const listing = await listingOf(describeServer(template, name, context), false, context);
    await untilAborted(context.signal, listing.refresh());
    if (listing.tools.some((tool) => tool.name === toolName)) return { name, target };
    offered.push(...listing.tools.map((tool) => tool.name));
    if (listing.failure) faults.push(` ${listing.failure.message}`);
  }
  throw notSentFailure(
    'not_found',
    `None of its MCP servers offers "${toolName}".${suggest(toolName, offered)} Set "tool_name" to the server's name for it.${faults.join('')}`,
  );
}
