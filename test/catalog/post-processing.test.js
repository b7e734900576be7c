import { join } from 'node:path';
import { expect, test } from 'vitest';
import { processText } from '../../src/catalog/post-process.ts';
import { parsePostProcessors } from '../../src/manual/post-processing.ts';
import { connect } from '../support/client.js';
import { makeFolder, ROOT, tool, withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const FILESYSTEM = join(ROOT, 'node_modules/@modelcontextprotocol/server-filesystem/dist/index.js');
const filter = (fields) => ({ tool_post_processor_type: 'filter_dict', ...fields });
const limit = (fields) => ({ tool_post_processor_type: 'limit_strings', ...fields });

test.each([
  [filter({ exclude_keys: ['x'] }), '{"a":{"x":1},"b":[{"x":1},[],2]}', '{"a":{},"b":[2]}'],
  [
    filter({ allowed_keys: ['id', 'tags'] }),
    '{"a":[{"id":1,"b":2},3],"tags":[{"c":4}],"d":{"e":5}}',
    '{"a":[{"id":1}],"tags":[{"c":4}]}',
  ],
  [filter({ exclude_keys: ['x'], only_include_keys: ['x', 'y'] }), '{"x":1,"y":2,"z":3}', '{"y":2}'],
  [filter({ exclude_keys: ['x'] }), 'not JSON', 'not JSON'],
  [
    limit({ max_length: 2 }),
    '["😀😀😀",9007199254740993,1.10,0.12345678901234567890,1e400]',
    '["😀😀",9007199254740993,1.10,0.12345678901234567890,1e400]',
  ],
  [limit({ limit: 3 }), 'plain text', 'pla'],
])('%j reshapes %s', (processor, text, expected) => {
  expect(
    processText(
      text,
      parsePostProcessors([processor], () => {}),
    ),
  ).toBe(expected);
});

test('faults in the list are named', () => {
  const warnings = [];
  const parse = (processor) => parsePostProcessors([processor], ({ message }) => warnings.push(message));
  expect(() => parse({ tool_post_processor_type: 'filter_dic' })).toThrow(
    'Post-processor 1: Expected "tool_post_processor_type" to be "filter_dict" or "limit_strings", but it is "filter_dic". Did you mean "filter_dict"?',
  );
  expect(() => parse(limit({ limit: 'many' }))).toThrow('Post-processor 1: The field "limit" is wrong');
  parse(filter({ exclude_key: ['x'] }));
  expect(warnings).toEqual([
    expect.stringMatching(
      /^Post-processor 1: The field "exclude_key" has no effect\. Did you mean "exclude_keys"/,
    ),
  ]);
});

test('applies to the chosen tools, to each item of a stream and to MCP results', async () => {
  const upstream = await startUpstream(({ url }, response) =>
    url === '/events'
      ? response
          .writeHead(200, { 'content-type': 'text/event-stream' })
          .end('data: {"n":1,"pin":7}\n\ndata: {"pin":8}\n\n')
      : { n: 1, pin: 7 },
  );
  const http = { call_template_type: 'http', url: upstream.url };
  const tools = [
    tool('filtered', http),
    tool('spared', http),
    tool('events', { call_template_type: 'sse', url: `${upstream.url}/events`, reconnect: false }),
  ];
  const folder = makeFolder({ 'note.txt': 'abcdefgh' });
  const config = {
    manual_call_templates: [
      { call_template_type: 'file', file_path: 'api.json' },
      {
        name: 'my-disk',
        call_template_type: 'mcp',
        config: { mcpServers: { fs: { command: process.execPath, args: [FILESYSTEM, folder] } } },
      },
    ],
    post_processing: [
      filter({ exclude_keys: ['pin'], exclude_tools: ['api.spared'], exclude_manuals: ['my-disk'] }),
      limit({ limit: 3, only_include_tools: ['my_disk.fs.read_text_file'] }),
    ],
  };
  const server = await connect(withConfig(config, { 'api.json': { tools } }));
  expect(await server.json('api__filtered')).toEqual({ n: 1 });
  expect(await server.json('api__spared')).toEqual({ n: 1, pin: 7 });
  const progress = [];
  expect(await server.text('api__events', {}, { onprogress: ({ message }) => progress.push(message) })).toBe(
    '[{"n":1},{}]',
  );
  expect(progress.join()).not.toContain('pin');

  const listed = async (name) => (await server.tools()).find((item) => item.name === `my_disk__fs__${name}`);
  await expect.poll(() => listed('read_file'), { timeout: 30_000 }).toBeDefined();
  expect((await listed('read_file')).outputSchema).toEqual({
    type: 'object',
    properties: { content: { type: 'string' } },
    required: ['content'],
    additionalProperties: false,
  });
  expect((await listed('read_text_file')).outputSchema).toBeUndefined();
  expect(await server.call('my_disk__fs__read_text_file', { path: join(folder, 'note.txt') })).toEqual({
    content: [{ type: 'text', text: 'abc' }],
    structuredContent: { content: 'abc' },
  });
});
