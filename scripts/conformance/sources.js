import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PNG, WAV } from './media.js';

const UPSTREAM = fileURLToPath(new URL('upstream.js', import.meta.url));

const REPLIES = {
  test_simple_text: [200, 'text/plain', 'This is a simple text response for testing.'],
  test_logging_tool: [200, 'text/plain', 'Nothing was logged.'],
  test_image_content: [200, 'image/png', Buffer.from(PNG, 'base64')],
  test_audio_content: [200, 'audio/wav', Buffer.from(WAV, 'base64')],
  test_error_handling: [500, 'text/plain', 'This tool always fails.'],
};

const step = (stepName, actionType, actionMeta, observe) => ({
  stepName,
  actionType,
  actionMeta,
  observe,
  yield: stepName,
});
const wait = (name, seconds, after) => step(name, 'flow.wait', { seconds }, after);
const ask = (name, after) =>
  step(name, 'user.input_prompt', { query: `What is ${name}?`, schema: NAME }, after);
const NAME = { type: 'object', properties: { name: { type: 'string' } } };
// A run becomes a task once it has lasted a second.
const outlast = (after) => wait('outlast', 1.25, after);

const ENVELOPES = {
  slow_compute: {
    inputs: { seconds: 'number', label: 'string' },
    steps: [outlast(), wait('compute', '${{ input.seconds }}')],
  },
  failing_job: { steps: [outlast(), step('fail', 'test_error_handling', {}, 'outlast')] },
  confirm_delete: {
    steps: [outlast(), step('sure', 'user.confirmation_prompt', { query: 'Delete?' }, 'outlast')],
  },
  multi_input: { steps: [outlast(), ask('first', 'outlast'), ask('second', 'outlast')] },
  test_tool_with_task: { steps: [ask('user_name'), outlast('user_name')] },
};

/** The suite's tools as ordinary sources: an HTTP manual, a command, saved envelopes and an MCP server. */
export async function startSources(folder) {
  const api = createServer(({ url }, response) => {
    const [status, type, body] = REPLIES[url.slice(1)];
    response.writeHead(status, { 'content-type': type }).end(body);
  });
  await once(api.listen(0, '127.0.0.1').unref(), 'listening');
  const tools = Object.keys(REPLIES).map((name) => ({
    name,
    description: name,
    tool_call_template: { call_template_type: 'http', url: `http://127.0.0.1:${api.address().port}/${name}` },
  }));
  tools.push({
    name: 'greet',
    description: 'Greets by name',
    inputs: { name: 'string' },
    tool_call_template: {
      call_template_type: 'cli',
      commands: [{ command: 'printf "Hello, %s!" UTCP_ARG_name_UTCP_END' }],
    },
  });
  const manuals = join(folder, 'manuals');
  const config = join(folder, 'config.json');
  mkdirSync(manuals);
  writeFileSync(join(manuals, 'suite.json'), JSON.stringify({ tools }));
  for (const [name, envelope] of Object.entries(ENVELOPES))
    writeFileSync(join(manuals, `${name}.wuce.json`), JSON.stringify(envelope));
  const mcpServers = { mcp: { command: process.execPath, args: [UPSTREAM] } };
  const source = { name: 'up', call_template_type: 'mcp', config: { mcpServers } };
  writeFileSync(config, JSON.stringify({ manual_call_templates: [source] }));
  return [manuals, '--config', config];
}
