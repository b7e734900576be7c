import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../support/client.js';
import { makeFolder } from '../support/files.js';
import { installed, node, untilListed, withServers } from './support.js';

test('offers the reference servers with their annotations, schemas, results and resources', async () => {
  const folder = makeFolder({ 'note.txt': 'héllo' });
  const everything = node(installed('server-everything'));
  const servers = { all: everything, files: node(installed('server-filesystem'), folder) };
  const direct = new Client({ name: 'test', version: '1' });
  onTestFinished(() => direct.close());
  const [server] = await Promise.all([
    connect(withServers(servers, { register_resources_as_tools: true }), {
      onElicit: () => ({ action: 'accept', content: { name: 'Ada' } }),
    }),
    direct.connect(new StdioClientTransport({ ...everything, stderr: 'ignore' })),
  ]);
  await untilListed(server, 'hub__all__echo', 'hub__files__write_file');

  const tools = Object.fromEntries((await server.tools()).map((tool) => [tool.name, tool]));
  expect(tools.hub__files__read_text_file.annotations.readOnlyHint).toBe(true);
  expect(tools.hub__files__write_file.annotations.destructiveHint).toBe(true);
  expect(tools['hub__all__get-structured-content'].outputSchema.required).toContain('temperature');

  for (const [name, args] of Object.entries({
    echo: { message: '$HOME {a} é' },
    'get-tiny-image': {},
    'get-structured-content': { location: 'Chicago' },
    'get-resource-links': { count: 2 },
    'get-annotated-message': { messageType: 'error', includeImage: true },
  })) {
    expect(await server.call(`hub__all__${name}`, args)).toEqual(
      await direct.callTool({ name, arguments: args }),
    );
  }

  expect(await server.text('hub__all__trigger-elicitation-request')).toContain('Name: Ada');
  const steps = [];
  const onprogress = ({ progress }) => steps.push(progress);
  await server.text('hub__all__trigger-long-running-operation', { duration: 0.3, steps: 3 }, { onprogress });
  expect(steps[0]).toBe(1);

  const [{ name, uri }] = (await direct.listResources()).resources;
  const read = await server.call(`hub__all__resource_${name.replace('.', '_')}`);
  expect(read.content).toEqual([
    { type: 'resource', resource: (await direct.readResource({ uri })).contents[0] },
  ]);

  expect(await server.text('hub__files__read_text_file', { path: join(folder, 'note.txt') })).toBe('héllo');
  await server.text('hub__files__write_file', { path: join(folder, 'new.txt'), content: 'made' });
  expect(readFileSync(join(folder, 'new.txt'), 'utf8')).toBe('made');
  expect(await server.failure('hub__files__read_text_file', { path: join(folder, 'no.txt') })).toContain(
    'ENOENT',
  );
});
