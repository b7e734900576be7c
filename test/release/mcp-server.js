// An MCP server on stdio whose tool `reply` gives its arguments as the whole result.
// Its tool `nest` gives a result of so many levels.
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';

const nest = (levels) => (levels > 1 ? { inner: nest(levels - 1) } : {});

const server = new Server({ name: 'mirror', version: '1' }, { capabilities: { tools: {} } });
server.setRequestHandler(ListToolsRequestSchema, () => ({
  tools: ['reply', 'nest'].map((name) => ({ name, inputSchema: { type: 'object' } })),
}));
server.setRequestHandler(CallToolRequestSchema, ({ params: { name, arguments: args } }) =>
  name === 'reply' ? args : { content: [], structuredContent: nest(args.levels) },
);
await server.connect(new StdioServerTransport());
