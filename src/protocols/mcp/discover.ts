import { UNNAMED_SERVER, type McpTemplate } from '../../manual/templates/mcp.ts';
import { amendFailure, Failure, toFailure } from '../../support/failure.ts';
import type { JsonObject } from '../../support/json.ts';
import type { DiscoveredTool, Discovery, SourceContext } from '../protocol.ts';
import { listingOf, type Listing } from './listing.ts';
import { describeServer } from './server.ts';

/**
 * Gives the tools of the servers that have answered so far, and says when there is more. The template
 * arrives unexpanded, so that a missing variable costs only the server that needs it.
 */
export async function discoverServers(template: McpTemplate, context: SourceContext): Promise<Discovery> {
  const failures: Failure[] = [];
  const servers: { name: string; own: JsonObject; listing: Listing }[] = [];
  for (const [name, written] of Object.entries(template.config.mcpServers)) {
    const auth = written.transport === 'stdio' || written.auth ? undefined : template.auth;
    const own = { config: { mcpServers: { [name]: written } }, auth };
    try {
      const server = describeServer(context.variables.expand(own) as McpTemplate, name, context);
      const listing = await listingOf(server, template.register_resources_as_tools ?? false, context);
      servers.push({ name, own, listing });
      void listing.refresh();
    } catch (error) {
      const { code, message } = toFailure(error);
      const notStarted = `The MCP server ${name && `"${name}" `}is not started. ${message}`;
      failures.push(new Failure(code, notStarted, { cause: error }));
    }
  }

  const listings = servers.map(({ listing }) => listing);
  const nextNews = () => Promise.race(listings.map((listing) => listing.news));
  const isLoading = () => listings.some((listing) => listing.isLoading);
  const hasAnswer = () => listings.some((listing) => listing.hasListed);
  while (isLoading() && !hasAnswer()) await nextNews();

  failures.push(...listings.flatMap((listing) => listing.failure ?? []));
  if (failures[0] && !hasAnswer()) {
    for (const listing of listings) listing.expire();
    throw amendFailure(failures[0], { message: () => failures.map(({ message }) => message).join('\n') });
  }
  const tools = servers.flatMap(({ name, own, listing }) =>
    listing.tools.map((tool): DiscoveredTool => ({
      ...tool,
      group: name === UNNAMED_SERVER ? undefined : name,
      fields: { ...own, ...tool.fields },
    })),
  );
  const omissions = [
    ...failures.map(({ message }) => ({ message })),
    ...listings.flatMap(({ omissions }) => omissions),
  ];
  return { tools, omissions, more: isLoading() ? nextNews() : undefined };
}
