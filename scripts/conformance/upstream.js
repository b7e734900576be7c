// An MCP server with the suite's tools that only MCP can express. The suite reaches it through the bridge.
import { setTimeout as sleep } from 'node:timers/promises';
import { inputRequired, Server } from '@modelcontextprotocol/server';
import { serveStdio } from '@modelcontextprotocol/server/stdio';
import { PNG } from './media.js';

const text = (value) => ({ content: [{ type: 'text', text: value }] });
const resource = {
  type: 'resource',
  resource: { uri: 'test://note', mimeType: 'text/plain', text: 'A note' },
};
const string = (more) => ({ type: 'string', ...more });
const titled = ['one', 'two', 'three'].map((value) => ({ const: value, title: value.toUpperCase() }));
const choices = ['one', 'two', 'three'];

/** A tool that asks these forms, by key, one round each, and then tells the last answer. */
function asking(forms) {
  const rounds = Object.entries(forms);
  return ({ mcpReq }) => {
    const round = Number(mcpReq.requestState() ?? 0);
    if (round === rounds.length) return text(`state-ok: ${JSON.stringify(mcpReq.inputResponses)}`);
    const [key, properties] = rounds[round];
    const params = { message: `Fill in ${key}`, requestedSchema: { type: 'object', properties } };
    const inputRequests = { [key]: { method: 'elicitation/create', params } };
    return inputRequired({ inputRequests, requestState: String(round + 1) });
  };
}

const tools = {
  test_embedded_resource: () => ({ content: [resource] }),
  test_multiple_content_types: () => ({
    content: [...text('Three kinds').content, { type: 'image', data: PNG, mimeType: 'image/png' }, resource],
  }),
  async test_tool_with_progress({ mcpReq }) {
    const progressToken = mcpReq._meta?.progressToken;
    for (const progress of progressToken === undefined ? [] : [0, 50, 100]) {
      await mcpReq.notify({
        method: 'notifications/progress',
        params: { progressToken, progress, total: 100 },
      });
      await sleep(50);
    }
    return text('Done');
  },
  async test_trigger_tool_change(_context, server) {
    tools[`added_${Object.keys(tools).length}`] = () => text('New');
    await server.sendToolListChanged();
    return text('Added');
  },
  test_elicitation: asking({ user: { username: string(), email: string() } }),
  test_elicitation_sep1034_defaults: asking({
    defaults: {
      name: string({ default: 'John Doe' }),
      age: { type: 'integer', default: 30 },
      score: { type: 'number', default: 95.5 },
      status: string({ enum: ['active', 'inactive', 'pending'], default: 'active' }),
      verified: { type: 'boolean', default: true },
    },
  }),
  test_elicitation_sep1330_enums: asking({
    enums: {
      untitledSingle: string({ enum: choices }),
      titledSingle: string({ oneOf: titled }),
      legacyEnum: string({ enum: choices, enumNames: ['One', 'Two', 'Three'] }),
      untitledMulti: { type: 'array', items: string({ enum: choices }) },
      titledMulti: { type: 'array', items: { anyOf: titled } },
    },
  }),
  test_streaming_elicitation: asking({ user_name: { name: string() } }),
  test_input_required_result_elicitation: asking({ user_name: { name: string() } }),
  test_input_required_result_request_state: asking({ confirm: { ok: { type: 'boolean' } } }),
  test_input_required_result_tampered_state: asking({ confirm: { ok: { type: 'boolean' } } }),
  test_input_required_result_multi_round: asking({ step1: { name: string() }, step2: { color: string() } }),
};

serveStdio(
  () => {
    const server = new Server(
      { name: 'fixture', version: '1' },
      { capabilities: { tools: { listChanged: true } } },
    );
    server.setRequestHandler('tools/list', () => ({
      tools: Object.keys(tools).map((name) => ({ name, description: name, inputSchema: { type: 'object' } })),
    }));
    server.setRequestHandler('tools/call', ({ params }, context) => tools[params.name](context, server));
    return server;
  },
  { legacy: 'reject' },
);
