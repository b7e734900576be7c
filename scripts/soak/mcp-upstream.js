// An MCP server on stdio that echoes, asks, stalls or dies.
import { inputRequired, Server } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { echoOf } from './expected.js';

const requestedSchema = { type: 'object', properties: { word: { type: 'string' } } };
const text = (value) => ({ content: [{ type: 'text', text: value }] });

serveStdio(
  () => {
    const server = new Server({ name: 'soak', version: '1' }, { capabilities: { tools: {} } });
    server.setRequestHandler('tools/list', () => ({
      tools: ['echo', 'ask'].map((name) => ({ name, inputSchema: { type: 'object' } })),
    }));
    server.setRequestHandler('tools/call', ({ params }, { mcpReq }) => {
      const { token, fault } = params.arguments;
      if (fault === 'die') process.exit(1);
      if (fault === 'stall') return new Promise(() => {});
      if (params.name === 'echo') return text(echoOf(token));
      if (mcpReq.inputResponses) return text(echoOf(mcpReq.inputResponses.word.content.word));
      const word = { method: 'elicitation/create', params: { message: token, requestedSchema } };
      return inputRequired({ inputRequests: { word } });
    });
    return server;
  },
  process.env.ERA === 'modern' ? { legacy: 'reject' } : {},
);
