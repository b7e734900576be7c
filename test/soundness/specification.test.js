import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { node, PATIENCE, withServers } from '../mcp/support.js';
import { connect, connectTo } from '../support/client.js';
import { gate, startApi } from '../support/envelopes.js';
import { tool, withConfig, writeManual } from '../support/files.js';
import { startHttp } from '../support/program.js';
import { rawModern } from '../support/raw-mcp.js';

const MODERN_SERVER = fileURLToPath(new URL('modern-server.js', import.meta.url));

const request = (id, name, args) => ({
  jsonrpc: '2.0',
  id,
  method: 'tools/call',
  params: { name, arguments: args },
});
const cancellation = (requestId) => ({
  jsonrpc: '2.0',
  method: 'notifications/cancelled',
  params: { requestId },
});

/** Gives a function that posts in a new session, and resolves to the messages of the stream once it has ended. */
async function openSession(url, protocolVersion) {
  const headers = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
  const post = async (message) => {
    const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify(message) });
    headers['mcp-session-id'] ??= response.headers.get('mcp-session-id');
    return [...(await response.text()).matchAll(/^data: (.+)$/gm)].map(([, json]) => JSON.parse(json));
  };
  const params = { protocolVersion, capabilities: {}, clientInfo: { name: 'raw', version: '1' } };
  await post({ jsonrpc: '2.0', id: 'start', method: 'initialize', params });
  return post;
}

test('cancelling in a session ends the stream of the request, but not the rest of a batch', async () => {
  const [alone, first, second] = [gate(), gate(), gate()];
  const api = await startApi({ alone, first, second });
  const { url } = await startHttp([api.manual]);

  const post = await openSession(url, '2025-11-25');
  const stream = post(request(0, 'api__get', { key: 'alone' }));
  const upstreamClosed = once((await alone.reached).socket, 'close');
  await post(cancellation(0));
  expect(await stream).toEqual([]);
  await upstreamClosed;

  await post(cancellation(1));
  expect(await post(request(1, 'api__post', { key: 'overtaken' }))).toEqual([]);
  expect(await post(request(2, 'api__get', { key: 'next' }))).toMatchObject([{ id: 2, result: {} }]);
  expect(api.calls()).toEqual(['GET alone', 'GET next']);

  const postOld = await openSession(url, '2025-03-26');
  const batch = postOld([
    request(1, 'api__get', { key: 'first' }),
    request(2, 'api__get', { key: 'second' }),
  ]);
  const firstClosed = once((await first.reached).socket, 'close');
  await postOld(cancellation(1));
  await firstClosed;
  second.open();
  expect((await batch).toSorted((a, b) => a.id - b.id)).toMatchObject([
    { id: 1, error: { message: 'The request was cancelled.' } },
    { id: 2, result: { content: [{ text: '{"passed":true}' }] } },
  ]);
});

test('what a modern server gives reaches each client in the shapes of its own revision', async () => {
  const { url } = await startHttp(withServers({ new: node(MODERN_SERVER) }));
  const [legacy, modern] = await Promise.all([connectTo(url), connectTo(url, { era: 'modern' })]);
  await expect.poll(async () => (await legacy.tools())[0].name, PATIENCE).toBe('hub__new__list');

  expect((await modern.call('hub__new__list')).structuredContent).toEqual([1, 2]);
  expect((await legacy.call('hub__new__list')).structuredContent).toEqual({ result: [1, 2] });

  const mediaIn = async (revision) =>
    (await (await openSession(url, revision))(request(1, 'hub__new__media')))[0].result.content;
  const linkAsText = { type: 'text', text: 'a: file:///a.txt' };
  expect(await mediaIn('2025-06-18')).toMatchObject([{ type: 'audio' }, { type: 'resource_link' }]);
  expect(await mediaIn('2025-03-26')).toMatchObject([{ type: 'audio' }, linkAsText]);
  expect(await mediaIn('2024-11-05')).toMatchObject([
    { type: 'resource', resource: { mimeType: 'audio/wav', blob: 'AAAA' } },
    linkAsText,
  ]);

  // Listing the mark would oblige this server to check the header.
  expect((await modern.tools())[0].inputSchema.properties).toEqual({ region: { type: 'string' } });
  const asked = await rawModern(url, { elicitation: {} })('tools/call', { name: 'hub__new__ask' });
  expect(Object.keys(asked.inputRequests)).toEqual(['colour']);
});

test('a bare name calls the one tool that has it, under the same policy', async () => {
  const saying = (name, content) => tool(name, { call_template_type: 'text', content });
  const server = await connect([
    writeManual([saying('only', 'one'), saying('both', 'a'), saying('secret', 's')], 'a'),
    writeManual([saying('both', 'b')], 'b'),
    ...withConfig({ policy: [{ tools: 'a__secret', deny: true }] }),
  ]);
  expect(await server.text('only')).toBe('one');
  expect(await server.failure('both')).toMatch(/^There is no tool "both"\./);
  expect(await server.failure('secret')).toBe('The tool "a__secret" is denied by the operator\'s policy.');
  expect(await server.failure('wait')).toMatch(/^There is no tool "wait"\./);
});
