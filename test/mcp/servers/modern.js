import { inputRequired, inputResponse, McpServer } from '@modelcontextprotocol/server';
import * as z from 'zod';

export const WORD = { type: 'object', properties: { word: { type: 'string' } } };
export const text = (value) => ({ content: [{ type: 'text', text: value }] });

/** A server of the 2026-07-28 era. `events` notes what happens to `wait`, and `extra` names more tools. */
export function createModern({ era }, { events = [], extra = [] } = {}) {
  const server = new McpServer({ name: 'modern', version: '1' });
  for (const name of ['era', ...extra]) server.registerTool(name, {}, () => text(era));
  server.registerTool(
    'ask',
    { inputSchema: z.object({ message: z.string() }) },
    ({ message }, { mcpReq }) => {
      const answer = inputResponse(mcpReq.inputResponses, 'word');
      if (answer.kind === 'elicit') return text(answer.content?.word ?? answer.action);
      return inputRequired({
        inputRequests: { word: inputRequired.elicit({ message, requestedSchema: WORD }) },
      });
    },
  );
  const region = z.string().meta({ 'x-mcp-header': 'Region' });
  server.registerTool('route', { inputSchema: z.object({ region }) }, ({ region }) => text(region));
  server.registerTool('wait', {}, async ({ mcpReq }) => {
    const params = { progressToken: mcpReq._meta.progressToken, progress: 1, message: 'waiting' };
    const cancelled = new Promise((resolve) => mcpReq.signal.addEventListener('abort', resolve));
    await mcpReq.notify({ method: 'notifications/progress', params });
    await cancelled;
    events.push('cancelled');
    return text('late');
  });
  return server;
}
