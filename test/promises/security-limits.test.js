import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startTcp } from '../streams/servers.js';
import { connectForRuns, step } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, withConfig, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const PATIENCE = { timeout: 30_000 };
const at = (type, url) => ({ call_template_type: type, url });
const nested = (levels) => JSON.parse('['.repeat(levels) + ']'.repeat(levels));

test('documents, files, streams and commands are held to their sizes', async () => {
  const padding = 'x'.repeat(3000);
  const { url } = await startUpstream((request, response) => {
    // It never ends, so only a limit that holds while it is read can stop it.
    if (request.url === '/endless') return void response.write(padding + padding);
    if (request.url === '/events')
      return response
        .writeHead(200, { 'content-type': 'text/event-stream' })
        .end(`data: ${'x'.repeat(400)}\n\n`.repeat(5));
    const part = Number(request.url.slice(1));
    return part
      ? { $ref: `/${part + 1}`, padding, ...(part === 4 && { $ref: undefined, get: {} }) }
      : { openapi: '3.0.0', paths: { '/a': { $ref: '/1' } } };
  });
  const { host, port } = await startTcp((_request, socket) => socket.end(padding));
  const server = await connectForRuns([
    `endless=${url}/endless`,
    `parts=${url}/`,
    writeManual([
      tool('events', at('sse', `${url}/events`)),
      tool('socket', { call_template_type: 'tcp', host, port }),
      tool('print', { call_template_type: 'cli', command: 'echo', args: [padding] }),
    ]),
    ...withConfig({
      roots: [makeFolder({ 'large.txt': padding })],
      limits: { document_bytes: 5000, reply_bytes: 1000 },
    }),
  ]);

  await expect.poll(() => server.failure('endless__any'), PATIENCE).toContain('larger than 5000 bytes');
  await expect.poll(server.stderr, PATIENCE).toContain('too large together');
  expect(await server.text('api__events')).toMatch(/Partial result:.*larger than 1000 bytes/);
  expect(await server.text('api__socket')).toMatch(/Partial result:.*larger than 1000 bytes/);
  expect(await server.failure('api__print')).toContain('larger than 1000 bytes');
  const { steps } = await server.run([step('s', 'filesystem.read', { path: 'large.txt' })]);
  expect(steps[0].error).toContain('larger than 1000 bytes');
});

test('documents, arguments, envelopes, items and results are held to their depth', async () => {
  const deep = nested(20);
  const { url } = await startUpstream((request) =>
    request.url === '/manual' ? { tools: [], 'x-deep': deep } : deep,
  );
  const mirror = { command: process.execPath, args: [join(ROOT, 'test/release/mcp-server.js')] };
  const wrap = { call_template_type: 'mcp', config: { mcpServers: { mirror } }, tool_name: 'nest' };
  const server = await connectForRuns([
    `far=${url}/manual`,
    writeManual([
      tool('items', at('streamable_http', url), { value: {} }),
      tool('nest', wrap, { levels: 'integer' }),
    ]),
    ...withConfig({ limits: { nesting_levels: 12 } }),
  ]);
  const tooDeep = /nests? deeper than 12 levels/;

  await expect.poll(() => server.failure('far__any'), PATIENCE).toMatch(tooDeep);
  expect(await server.failure('api__items', { value: deep })).toMatch(/arguments nest deeper than 12 levels/);
  expect(await server.failure('api__items')).toMatch(tooDeep);
  expect(await server.failure('api__nest', { levels: 20 })).toMatch(tooDeep);
  expect(
    await server.failure('run_envelope', { envelope: [step('s', 'user.notify', { message: deep })] }),
  ).toMatch(tooDeep);
});

test("a call whose template sets no time is held to the config's", async () => {
  const { url } = await startUpstream(() => undefined);
  const tools = [
    tool('http', at('http', url)),
    tool('stream', at('sse', url)),
    tool('command', { call_template_type: 'cli', command: 'sleep 60' }),
  ];
  const limits = { http_seconds: 0.01, stream_seconds: 0.02, command_seconds: 0.03 };
  const server = await connectForRuns([writeManual(tools), ...withConfig({ limits })]);

  expect(await server.failure('api__http')).toContain('timed out after 0.01 s');
  expect(await server.failure('api__stream')).toContain('timed out after 0.02 s');
  expect(await server.failure('api__command')).toContain('timed out after 0.03 s');
});
