import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder, ROOT, writeManual } from '../support/files.js';
import { startHttp } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';
import { startLegacy, startModern } from './servers/http.js';
import { namesOf, openServers, PATIENCE, untilListed, withServers } from './support.js';

const textIn = ({ result }) => result.content[0].text;

test.each([
  { kind: 'a modern server', era: 'modern', start: () => startModern() },
  { kind: 'an older server with sessions', era: 'legacy', start: () => startLegacy() },
  { kind: 'a server on the older SSE transport', era: 'legacy', start: () => startLegacy({ sse: true }) },
])('calls $kind, relays progress and cancellation, and follows its list', async ({ era, start }) => {
  const upstream = await start();
  const server = await connect(withServers({ a: { url: upstream.url, headers: { 'X-Team': 'blue' } } }));
  await untilListed(server, 'hub__a__era');
  expect(await server.text('hub__a__era')).toBe(era);
  expect(upstream.requests.filter(({ headers }) => headers['x-team'] !== 'blue')).toEqual([]);

  const cancel = new AbortController();
  const onprogress = ({ message }) => cancel.abort(new Error(message));
  await expect(server.call('hub__a__wait', {}, { signal: cancel.signal, onprogress })).rejects.toThrow(
    'waiting',
  );
  await expect.poll(() => upstream.events, PATIENCE).toEqual(['cancelled']);

  const grow = () => (upstream.grow(), namesOf(server));
  await expect.poll(grow, { ...PATIENCE, interval: 200 }).toContain('hub__a__grown');
});

test('mirrors in a header the arguments that a modern server asks for there', async () => {
  const { url, requests } = await startModern();
  const hub = await openServers({ a: { url } });
  expect(textIn(await hub.output('hub__a__route', { region: 'west' }))).toBe('west');
  expect(requests.at(-1).headers['mcp-param-region']).toBe('west');
});

test.each([{ unknownSession: 404 }, { unknownSession: 400 }, { sse: true }])(
  'replaces a session that the server has forgotten, once for all callers: %o',
  async (options) => {
    const { url, sessions } = await startLegacy(options);
    const hub = await openServers({ a: { url } });
    sessions.clear();
    const results = await Promise.all([1, 2, 3].map(() => hub.output('hub__a__era')));
    expect(results.map(textIn)).toEqual(['legacy', 'legacy', 'legacy']);
    expect(sessions.size).toBe(1);
  },
);

test.each([true, false])(
  'ends its session at exit if terminate_on_close is %s',
  async (terminate_on_close) => {
    const { url, requests } = await startLegacy();
    const hub = await openServers({ a: { url, terminate_on_close } });
    await hub.catalog.close();
    expect(requests.some(({ method }) => method === 'DELETE')).toBe(terminate_on_close);
  },
);

test('tells a client of its own that presents a forgotten session so with 404', async () => {
  const { url } = await startHttp([writeManual([])]);
  const response = await fetch(url, {
    method: 'POST',
    headers: {
      accept: 'application/json, text/event-stream',
      'content-type': 'application/json',
      'mcp-protocol-version': '2025-11-25',
      'mcp-session-id': 'forgotten',
    },
    body: JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'tools/list' }),
  });
  expect(response.status).toBe(404);
});

test.each([
  { type: 'application/json', frame: (json) => json },
  { type: 'text/event-stream', frame: (json) => `data: ${json}\n\n` },
])('keeps the digits of long integers, in arguments and in a reply of $type', async ({ type, frame }) => {
  const { url } = await startModern((request, response) => {
    if (request.headers['mcp-method'] !== 'tools/call') return false;
    return text(request).then((body) => {
      const content = /"arguments":(\{.*?\})/.exec(body)[1];
      const result = `{"resultType":"complete","content":[],"structuredContent":${content}}`;
      const reply = `{"jsonrpc":"2.0","id":${JSON.parse(body).id},"result":${result}}`;
      response.writeHead(200, { 'content-type': type }).end(frame(reply));
    });
  });
  const hub = await openServers({ a: { url } });
  const args = { region: 'west', n: 9007199254740993n };
  expect((await hub.output('hub__a__route', args)).result.structuredContent).toEqual(args);
});

test('gets an OAuth2 token, and a new one when that is refused', async () => {
  const tokens = await startUpstream(() => ({ access_token: `token-${tokens.requests.length}` }));
  let valid = 'Bearer token-1';
  const { url } = await startModern(
    ({ headers }, response) => headers.authorization !== valid && response.writeHead(401).end(),
  );
  const auth = { auth_type: 'oauth2', token_url: tokens.url, client_id: 'id', client_secret: 'hush-hush' };
  const hub = await openServers({ a: { url } }, { auth });
  valid = 'Bearer token-2';
  expect(textIn(await hub.output('hub__a__era'))).toBe('modern');
  expect(tokens.requests).toHaveLength(2);
});

test('shows a server that cannot be used as failed, with the reason', async () => {
  const answering = async (status, type = 'text/plain') => {
    const reply = (_request, response) => response.writeHead(status, { 'content-type': type }).end('No.');
    return { url: (await startUpstream(reply)).url };
  };
  const gone = await startUpstream();
  const servers = {
    lost: await answering(404),
    locked: await answering(401),
    page: await answering(200, 'text/html'),
  };
  gone.server.close();
  const hub = await openServers({
    ...servers,
    gone: { url: gone.url },
    plain: { url: `http://shop.test:${gone.port}` },
  });
  expect(hub.catalog.sources[0].status).toBe('failed');
  for (const reason of [
    'The MCP server "lost" answered HTTP 404. Check its "url".',
    'The MCP server "locked" answered HTTP 401. Check its "auth" or "headers".',
    'The MCP server "page" gave a reply that is not valid MCP: Unexpected content type: text/html',
    `The MCP server "gone" failed. Cannot reach 127.0.0.1:${gone.port}`,
    'set "allow_insecure_http": true',
  ]) {
    expect(hub.problems.join('\n')).toContain(reason);
  }
});

describe.each([
  { era: 'modern', start: startModern },
  { era: 'older', start: (intercept) => startLegacy({ intercept }) },
])('a broken $era server', ({ start }) => {
  const open = (response, type = 'text/event-stream') => response.writeHead(200, { 'content-type': type });
  const pour = (response, chunk) =>
    response.write(chunk, (error) => error || setImmediate(pour, response, chunk));
  const FAULTS = [
    { message: /larger than 200000 bytes/, act: (response) => pour(open(response), 'x'.repeat(50_000)) },
    {
      message: /larger than 200000 bytes/,
      act: (response) => pour(open(response, 'application/json'), '\n'.repeat(50_000)),
    },
    {
      message: /timed out after 0.3 s/,
      seconds: 0.3,
      act: (response) => pour(open(response), ': still here\n\n'),
    },
    { message: /timed out after 0.3 s/, seconds: 0.3, act: () => {} },
    {
      message: /may have been carried out/,
      act: (response) => open(response).write('data: {', () => response.destroy()),
    },
    { message: /may have been carried out/, act: (response) => open(response).end() },
    { message: /answered HTTP 503.\nBusy/, act: (response) => response.writeHead(503).end('Busy') },
  ];

  test('costs one call, whose connection is closed', async () => {
    let fault;
    let struck;
    const { url } = await start(({ method, headers }, response) => {
      if (!fault || method !== 'POST' || Number(headers['content-length']) < 1000) return false;
      struck = response;
      fault.act(response);
      return true;
    });
    const hub = await openServers({ a: { url } }, {}, { limits: { reply_bytes: 200_000 } });
    for (fault of FAULTS) {
      const call = hub.output(
        'hub__a__ask',
        { message: 'x'.repeat(1000) },
        { timeoutSeconds: fault.seconds },
      );
      await expect(call).rejects.toThrow(fault.message);
      await expect.poll(() => struck.closed, PATIENCE).toBe(true);
      expect(textIn(await hub.output('hub__a__era'))).toMatch(/^(modern|legacy)$/);
    }
  });
});

test('a call on the older SSE transport fails when the stream breaks, and the next reconnects', async () => {
  const { url, server } = await startLegacy({ sse: true });
  const hub = await openServers({ a: { url, type: 'sse' } });
  const progress = () => server.closeAllConnections();
  await expect(hub.output('hub__a__wait', {}, { progress })).rejects.toThrow('may have been carried out');
  expect(textIn(await hub.output('hub__a__era'))).toBe('legacy');
});

test('the example of docs/protocols.md works as written', async () => {
  const desk = await startModern();
  const folder = makeFolder(examplesIn('docs/protocols.md', { 'https://desk.example/mcp': desk.url }));
  const PATH = [join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  const env = { PATH, DOCUMENTS: makeFolder({ 'plan.txt': 'Sail' }), DESK_TOKEN: 'open-sesame' };
  const server = await connect(['--config', join(folder, 'office.config.yaml')], { env });
  await untilListed(server, 'office__files__read_text_file', 'office__desk__era');
  expect(await server.text('office__files__read_text_file', { path: join(env.DOCUMENTS, 'plan.txt') })).toBe(
    'Sail',
  );
  expect(desk.requests[0].headers.authorization).toBe('Bearer open-sesame');
});
