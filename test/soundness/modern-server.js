// An MCP server of revision 2026-07-28 only, with results that older revisions cannot express.
import { inputRequired, Server } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';

const question = { message: 'Which?', requestedSchema: { type: 'object', properties: {} } };
const results = {
  list: { content: [{ type: 'text', text: '[1,2]' }], structuredContent: [1, 2] },
  media: {
    content: [
      { type: 'audio', data: 'AAAA', mimeType: 'audio/wav' },
      { type: 'resource_link', uri: 'file:///a.txt', name: 'a' },
    ],
  },
  ask: inputRequired({ inputRequests: { colour: { method: 'elicitation/create', params: question } } }),
};

serveStdio(
  () => {
    const server = new Server({ name: 'modern', version: '1' }, { capabilities: { tools: {} } });
    server.setRequestHandler('tools/list', () => ({
      tools: Object.keys(results).map((name) => ({
        name,
        inputSchema: { type: 'object', properties: { region: { type: 'string', 'x-mcp-header': 'Region' } } },
      })),
    }));
    server.setRequestHandler('tools/call', ({ params }) => results[params.name]);
    return server;
  },
  { legacy: 'reject' },
);
