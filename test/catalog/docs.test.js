import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder } from '../support/files.js';
import { portabilityFaults } from '../support/portable.js';
import { startUpstream } from '../support/upstream.js';

test('the examples of docs/tools.md behave as the page says', async () => {
  const upstream = await startUpstream(() => JSON.parse(examples['reply.json']));
  const examples = examplesIn('docs/tools.md', { 'https://library.example': upstream.url });
  const env = { UTCP_CONFIG_FILE: join(makeFolder(examples), 'config.yaml') };
  const server = await connect(examples['bridge.sh'].trim().split(' ').slice(1), { env });

  const listed = await server.tools();
  expect(listed.map(({ name }) => name).toSorted((a, b) => a.localeCompare(b))).toEqual([
    'call_tool',
    'deregister_manual',
    'get_required_keys_for_tool',
    'list_tools',
    'read_result',
    'register_manual',
    'resume_envelope',
    'run_envelope',
    'search_tools',
    'tool_info',
  ]);
  expect(Buffer.byteLength(JSON.stringify(listed))).toBeLessThan(8000);
  expect(listed.flatMap(portabilityFaults)).toEqual([]);
  const properties = listed.flatMap(({ inputSchema }) => Object.entries(inputSchema.properties));
  expect(properties.filter(([, { type }]) => typeof type !== 'string')).toEqual([]);

  const tool_name = 'library__find_books';
  expect((await server.json('tool_info', { tool_name })).tool.inputs).toEqual(
    JSON.parse(examples['published.json']),
  );
  expect(await server.failure('call_tool', { tool_name, arguments: { page_size: '80' } })).toBe(
    examples['refusal.txt'].trim(),
  );
  expect(await server.json('call_tool', { tool_name, arguments: { author: 'x', page_size: '5' } })).toEqual(
    JSON.parse(examples['processed.json']),
  );
  expect(decodeURI(upstream.requests[0].url)).toBe('/books?author=x&page[size]=5');
});
