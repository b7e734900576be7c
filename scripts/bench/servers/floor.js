// The least that an MCP server can be: no SDK and no checks, only the native call.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { createInterface } from 'node:readline';

const { tools } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const templates = new Map(tools.map((tool) => [tool.name, tool.tool_call_template]));
const agent = new Agent({ keepAlive: true });

function call({ name, arguments: args }, done) {
  const { url } = templates.get(name);
  if (!url)
    return execFile('bash', ['--norc', '--noprofile', '-c', 'echo "$1"', 'bash', args.id], (_, output) =>
      done(output),
    );
  return get(url.replace('{id}', encodeURIComponent(args.id)), { agent }, (response) => {
    let text = '';
    response.on('data', (chunk) => (text += chunk)).on('end', () => done(text));
  });
}

createInterface({ input: process.stdin }).on('line', (line) => {
  const { id, method, params } = JSON.parse(line);
  const reply = (result) => process.stdout.write(`${JSON.stringify({ jsonrpc: '2.0', id, result })}\n`);
  if (method === 'initialize')
    reply({ protocolVersion: params.protocolVersion, capabilities: { tools: {} } });
  if (method === 'tools/list')
    reply({
      tools: tools.map(({ name, description, inputs }) => ({ name, description, inputSchema: inputs })),
    });
  if (method === 'tools/call') call(params, (text) => reply({ content: [{ type: 'text', text }] }));
});
