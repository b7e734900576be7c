// A minimal server on the packages of the official UTCP bridge. It runs from the folder of the peers.
import '@utcp/http';
import '@utcp/mcp';
import '@utcp/text';
import { readFileSync } from 'node:fs';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { UtcpClient, UtcpClientConfigSerializer } from '@utcp/sdk';

// The SDK logs to stdout on every call. Silence is the cheapest way to keep that off the wire.
console.log = () => {};

const source = {
  name: 'api',
  call_template_type: 'text',
  content: readFileSync(process.argv[2], 'utf8'),
  allowed_communication_protocols: ['http'],
};
const client = await UtcpClient.create(
  process.cwd(),
  new UtcpClientConfigSerializer().validateDict({ manual_call_templates: [source] }),
);

const server = new Server({ name: 'official', version: '1.0.0' }, { capabilities: { tools: {} } });
server.setRequestHandler(ListToolsRequestSchema, async () => ({
  tools: (await client.getTools()).map(({ name, description, inputs }) => ({
    name,
    description,
    inputSchema: inputs,
  })),
}));
server.setRequestHandler(CallToolRequestSchema, async ({ params }) => ({
  content: [{ type: 'text', text: JSON.stringify(await client.callTool(params.name, params.arguments)) }],
}));
await server.connect(new StdioServerTransport());
