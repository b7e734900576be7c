import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ToolListChangedNotificationSchema } from '@modelcontextprotocol/sdk/types.js';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { makeFolder, tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const eventually = (read) => expect.poll(read, { timeout: 30_000 });
const manualWith = (name, template = { call_template_type: 'text', content: name }) =>
  JSON.stringify({ tools: [tool(name, template)] });
const namesOf = async (server) =>
  (await server.tools()).map(({ name }) => name).filter((name) => name.includes('__'));

test('a file reloads however it is saved, and a broken edit keeps the last good tools', async () => {
  const folder = makeFolder({ 'one.txt': manualWith('first'), 'two.txt': manualWith('linked') });
  const at = (name) => join(folder, name);
  symlinkSync(at('one.txt'), at('api.json'));
  const server = await connect([at('api.json')]);
  let changes = 0;
  server.client.setNotificationHandler(ToolListChangedNotificationSchema, () => changes++);
  expect(await namesOf(server)).toEqual(['api__first']);

  writeFileSync(at('one.tmp'), manualWith('second'));
  renameSync(at('one.tmp'), at('one.txt'));
  await eventually(() => namesOf(server)).toEqual(['api__second']);
  expect(changes).toBeGreaterThan(0);

  writeFileSync(at('one.txt'), '{"tools": [');
  await eventually(server.stderr).toContain('It did not reload, so its last good version stays.');
  expect(await server.text('api__second')).toBe('second');
  const problems = async () => (await server.json('search_tools', { task_description: '' })).problems;
  expect(await problems()).toEqual([expect.stringContaining('It did not reload')]);

  symlinkSync(at('two.txt'), at('next'));
  renameSync(at('next'), at('api.json'));
  await eventually(() => namesOf(server)).toEqual(['api__linked']);
  expect(await problems()).toBeUndefined();
});

test('a folder follows its files and their parts, and a call in flight outlives its manual', async () => {
  let answer;
  const upstream = await startUpstream(() => new Promise((resolve) => (answer = resolve)));
  const partWith = (operationId) => JSON.stringify({ get: { operationId, responses: {} } });
  const folder = makeFolder({
    'slow.json': manualWith('wait', { call_template_type: 'http', url: upstream.url }),
    'parts/path.json': partWith('before'),
  });
  const server = await connect([folder]);
  const inFlight = server.json('slow__wait');
  await eventually(() => upstream.requests).toHaveLength(1);

  rmSync(join(folder, 'slow.json'));
  const paths = { '/x': { $ref: 'parts/path.json' } };
  writeFileSync(
    join(folder, 'shop.json'),
    JSON.stringify({ openapi: '3.1.0', servers: [{ url: upstream.url }], paths }),
  );
  await eventually(() => namesOf(server)).toEqual(['shop__before']);
  answer({ done: true });
  expect(await inFlight).toEqual({ done: true });

  writeFileSync(join(folder, 'parts/path.json'), partWith('after'));
  await eventually(() => namesOf(server)).toEqual(['shop__after']);
});
