import { expect, test } from 'vitest';
import { gate, startApi } from '../support/envelopes.js';
import { withConfig } from '../support/files.js';
import { runCli } from '../support/program.js';
import { INITIALIZE, openSession, PATIENCE, rpc, startServer } from './support.js';

const PING = rpc('ping');

test('answers a foreign Host or Origin with 403 on every route', async () => {
  const api = await startApi();
  const server = await startServer([api.manual]);
  const foreign = [
    { host: 'other.example' },
    { host: '127.0.0.1.other.example' },
    { host: 'other.example@127.0.0.1' },
    { origin: 'https://other.example' },
    { origin: 'null' },
  ];
  for (const headers of foreign) {
    for (const path of [
      '/mcp',
      '/healthz',
      '/utcp',
      '/tools/api__get?key=a',
      '/rpc',
      '/metrics',
      '/approve/a/b',
    ])
      expect([path, (await server.send(path, { body: {}, headers })).status]).toEqual([path, 403]);
    expect((await server.socket(headers)).status).toBe(403);
  }
  expect(api.calls()).toEqual([]);
  expect((await server.send('/utcp', { headers: foreign[0] })).json.error).toEqual({
    code: 'forbidden',
    message: 'The Host "other.example" is not this server\'s. Use 127.0.0.1 or localhost.',
  });
  for (const headers of [{ host: 'localhost:1' }, { host: '[::1]:1' }, { origin: 'http://localhost:6274' }])
    expect((await server.send('/healthz', { headers })).json).toEqual({ status: 'ok' });
  expect(server.stderr()).not.toContain('audit');
});

test('refuses bodies that are too large or malformed, and keeps the digits of big integers', async () => {
  const api = await startApi();
  const server = await startServer([api.manual], { limits: { document_bytes: 10_000 } });
  for (const path of ['/mcp', '/rpc', '/tools/api__post']) {
    const large = await server.send(path, { body: { key: 'x'.repeat(200_000) } });
    expect([large.status, large.json.error.message]).toEqual([
      413,
      'The request is larger than 10000 bytes. Send less, or have the operator raise "server.request_bytes".',
    ]);
    const malformed = await server.send(path, { body: '{"key": ' });
    expect([malformed.status, malformed.json.error.message]).toEqual([400, 'Expected the body to be JSON.']);
  }
  const headers = await openSession(server);
  for (const body of ['null', '7', '[]', '{}', '{"jsonrpc":"2.0","id":1,"method":7}'])
    expect([body, (await server.send('/mcp', { body, headers })).status]).toEqual([body, 400]);

  const call = JSON.stringify(rpc('tools/call', { name: 'api__post', arguments: { key: 'a', count: 0 } }));
  await server.send('/mcp', { body: call.replace('"count":0', '"count":9007199254740993'), headers });
  expect(api.requests.map(({ body }) => body)).toEqual(['{"count":9007199254740993}']);

  // Java's HTTP client offers this with every request.
  const offer = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  expect((await server.tool('api__get', { key: 'b' }, offer)).json).toEqual({ key: 'b' });
  expect((await server.send('/nothing')).json.error.message).toBe(
    'There is nothing at /nothing. MCP is served at /mcp.',
  );
});

test('keeps a bounded number of sessions, and answers one that it does not know with 404', async () => {
  const server = await startServer([], { limits: { sessions: 2 } });
  const statusOf = async (headers) => (await server.send('/mcp', { body: PING, headers })).status;
  const [first, second] = [await openSession(server), await openSession(server)];
  await statusOf(first);
  const third = await openSession(server);
  expect([await statusOf(first), await statusOf(second), await statusOf(third)]).toEqual([200, 404, 200]);
  expect((await server.send('/mcp', { method: 'DELETE', headers: first })).status).toBe(200);
  expect([await statusOf(first), await statusOf({})]).toEqual([404, 400]);
  expect(
    (await server.send('/mcp', { body: PING, headers: { 'mcp-session-id': 'made-up' } })).json.error,
  ).toEqual({
    code: -32_001,
    message: 'Session not found. Initialize a new one.',
  });
});

test('ends a session that has been idle', async () => {
  const server = await startServer([], { limits: { session_seconds: 0.2 }, server: { metrics: true } });
  const headers = await openSession(server);
  expect(headers['mcp-session-id']).toMatch(/^[\da-f-]{36}$/);
  await expect
    .poll(async () => (await server.send('/metrics')).text, PATIENCE)
    .toContain('\nutcp_wuce_sessions 0\n');
  expect((await server.send('/mcp', { body: PING, headers })).status).toBe(404);
});

test('refuses a port in use, and without authentication any address but loopback before it binds', async () => {
  const { port } = await startApi();
  const published = withConfig({ server: { public_url: 'https://tools.example.com' } });
  // The port is taken, so a server that tried to bind would complain of that.
  const [taken, open, proxied] = await Promise.all([
    runCli(['--http', String(port)]),
    runCli(['--http', `0.0.0.0:${port}`]),
    runCli([...published, '--http', String(port)]),
  ]);
  expect([taken.code, open.code, proxied.code]).toEqual([1, 2, 2]);
  expect(taken.stderr).toContain(
    `Cannot listen on 127.0.0.1:${port}. Another program has that port. Choose another, or 0 for any free one.`,
  );
  expect(open.stderr).toContain(
    'Anyone who can reach 0.0.0.0 could call every tool, so it is refused without authentication. Use 127.0.0.1, or set "server.api_keys" or "server.oauth" in the config.',
  );
  expect(proxied.stderr).toContain('Anyone who can reach tools.example.com could call every tool');
});

test.each(['SIGINT', 'SIGHUP'])('exits on %s without waiting for a call', async (signal) => {
  const slow = gate();
  const server = await startServer([(await startApi({ slow })).manual], { limits: { http_seconds: 3600 } });
  server.tool('api__get', { key: 'slow' }).catch(() => {});
  await slow.reached;
  server.child.kill(signal);
  expect(await server.exited).toEqual([0, null]);
});

test('exits on SIGTERM when idle, though clients are still connected', async () => {
  const server = await startServer([], { server: { drain_seconds: 3600 } });
  const session = await openSession(server);
  const stream = await fetch(server.url, { headers: { ...session, accept: 'text/event-stream' } });
  const { closed } = await server.socket();
  expect([stream.status, (await server.send('/mcp', { body: INITIALIZE })).status]).toEqual([200, 200]);
  server.child.kill('SIGTERM');
  expect(await server.exited).toEqual([0, null]);
  expect(await closed).toBe(1001);
});
