import { expect, test } from 'vitest';
import { tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { flood, partial, PATIENT, serve, serveSources, startTcp, startWebSocket } from './servers.js';

const ws = (url, more) => ({ call_template_type: 'websocket', url, ...more });
const echo = (message, socket) => socket.send(message);
const sendAll = (socket, values) => values.forEach((value) => socket.send(JSON.stringify(value)));

test('fills the message of each dialect, and an argument stays one value', async () => {
  const upstream = await startWebSocket(echo, { perMessageDeflate: true });
  const messages = {
    bare: undefined,
    draft: { op: 'add', n: '${n}', note: 'say ${text}', absent: '${other}' },
    sdk: { n: 'UTCP_ARG_n_UTCP_ARG', text: 'UTCP_ARG_text_UTCP_ARG' },
    json: '{"text": "UTCP_ARG_text_UTCP_ARG", "n": UTCP_ARG_n_UTCP_ARG}',
    plain: '[say] {{text}}',
    binary: { type: 'binary', data: '${text}' },
  };
  const inputs = { n: 'integer', text: 'string', other: 'string' };
  const server = await serve(
    Object.entries(messages).map(([name, message]) =>
      tool(name, ws(upstream.url, { message, compression: 'deflate', compression_threshold: 0 }), inputs),
    ),
  );
  const text = '","admin":true,"x":"${HOME} UTCP_ARG_n_UTCP_ARG';

  expect(await server.json('api__bare', { n: 1, text })).toEqual({ n: 1, text });
  expect(await server.json('api__draft', { n: 1, text })).toEqual({ op: 'add', n: 1, note: `say ${text}` });
  expect(await server.json('api__sdk', { n: 1, text })).toEqual({ n: '1', text });
  expect(await server.json('api__json', { n: 1, text })).toEqual({ n: 1, text });
  expect(await server.text('api__plain', { text })).toBe(`[say] ${text}`);
  expect((await server.call('api__binary', { text: 'AAEC' })).content[0].resource.blob).toBe('AAEC');
  expect(upstream.messages.at(-1)).toEqual(Buffer.of(0, 1, 2));
  expect(await server.failure('api__binary', { text: '!' })).toContain('to be base64');
  expect(upstream.connections.map(({ socket }) => socket.extensions)).toEqual(['permessage-deflate']);
});

test('reuses connections, mixes up no replies, pings, and reconnects', async () => {
  const held = [];
  const upstream = await startWebSocket((message, socket) => {
    const { n } = JSON.parse(message);
    if (n === 'twice') return sendAll(socket, ['first', 'second']);
    if (n === 'late') return void (socket.owes = true);
    if (typeof n !== 'number') return socket.send(socket.owes ? 'late reply' : message);
    held.push(() => socket.send(message));
    if (held.length === 10) held.toReversed().forEach((reply) => reply());
  });
  const server = await serve([
    tool('ask', ws(upstream.url, { ping_interval: 0.05, timeout: '${wait}' }), { n: {}, wait: 'number' }),
    tool('once', ws(`${upstream.url}/once`, { close_after_response: true }), { n: {} }),
  ]);
  const ask = (n) => server.json('api__ask', { n });

  expect([await ask('a'), await ask('b')]).toEqual([{ n: 'a' }, { n: 'b' }]);
  expect(upstream.connections).toHaveLength(1);
  await new Promise((resolve) => upstream.connections[0].socket.once('ping', resolve));

  upstream.connections[0].socket.terminate();
  expect(await ask('c')).toEqual({ n: 'c' });
  expect(await ask('twice')).toBe('first');
  expect(await ask('d')).toEqual({ n: 'd' });
  expect(await server.failure('api__ask', { n: 'late', wait: 0.2 })).toContain('timed out after 0.2 s');
  expect(await ask('e')).toEqual({ n: 'e' });

  const numbers = Array.from({ length: 10 }, (_, n) => n);
  expect(await Promise.all(numbers.map(ask))).toEqual(numbers.map((n) => ({ n })));
  await server.text('api__once', { n: 'f' });
  await expect.poll(() => upstream.server.clients.size, PATIENT).toBe(8);
});

test('collects several replies, filters them, and reads the stream messages of the SDK', async () => {
  const upstream = await startWebSocket((_message, socket, { url }) => {
    const reply = (result) => ({ type: 'tool_response', result });
    if (url === '/sdk') return sendAll(socket, [reply(1), { other: 2 }, reply('3'), { type: 'stream_end' }]);
    if (url === '/error') return sendAll(socket, [reply(1), { type: 'tool_error', error: 'out of ink' }]);
    sendAll(socket, [{ room: 'a' }, { room: 'b', n: 1 }, 'noise', { room: 'b', n: 2 }]);
    if (url === '/closes') socket.close();
  });
  const template = { expected_responses: '${count}', message_filter: { room: '${room}' } };
  const server = await serve([
    tool('get', ws(`${upstream.url}/{path}`, template), { count: 'integer', room: 'string' }),
  ]);
  const both = '[{"room":"b","n":1},{"room":"b","n":2}]';

  expect(await server.text('api__get', { path: 'x', room: 'b' })).toBe('{"room":"b","n":1}');
  expect(await server.text('api__get', { path: 'y', room: 'b', count: 2 })).toBe(both);
  expect(await server.text('api__get', { path: 'closes', room: 'b', count: -1 })).toBe(both);
  expect(await partial(server, 'api__get', { path: 'closes', room: 'b', count: 3 })).toEqual({
    text: both,
    notice: expect.stringContaining('closed the connection before its last reply'),
  });
  expect(await server.text('api__get', { path: 'sdk', count: -1 })).toBe('[1,{"other":2},"3"]');
  expect(await server.failure('api__get', { path: 'error', count: -1 })).toBe(
    'api__get failed: The service reported an error: out of ink\nBefore that it sent 1 item: [1]',
  );
});

test('sends headers, subprotocol and auth in the handshake, and renews a refused token', async () => {
  let issued = 0;
  const tokens = await startUpstream(() => ({ access_token: `token-${++issued}` }));
  const upstream = await startWebSocket((_message, socket) => socket.send('ok'), {
    verifyClient: ({ req }) => req.url !== '/never' && req.headers.authorization !== 'Bearer token-1',
  });
  const oauth2 = { auth_type: 'oauth2', token_url: tokens.url, client_id: 'id', client_secret: 'secret' };
  const key = { auth_type: 'api_key', api_key: 'k-1234', var_name: 'key', location: 'query' };
  const server = await serve([
    tool('key', ws(`${upstream.url}/{room}`, { auth: key, protocol: 'chat', header_fields: ['X-User'] })),
    tool('oauth', ws(upstream.url, { auth: oauth2 })),
  ]);

  await server.text('api__key', { room: 'a/b', 'X-User': 'ann', n: 1 });
  await server.text('api__key', { room: 'a/b', 'X-User': 'bob' });
  await server.text('api__oauth');
  expect(upstream.messages).toEqual(['{"n":1}', '{}', '{}']);
  expect(upstream.connections.map(({ request: { url, headers } }) => ({ url, headers }))).toMatchObject([
    { url: '/a%2Fb?key=k-1234', headers: { 'x-user': 'ann', 'sec-websocket-protocol': 'chat' } },
    { headers: { 'x-user': 'bob' } },
    { headers: { authorization: 'Bearer token-2' } },
  ]);
  expect(await server.failure('api__key', { room: 'a', 'X-User': 'x\r\nAdmin: 1' })).toContain('line break');
  const refused = await serve([tool('never', ws(`${upstream.url}/never`))]);
  expect(await refused.failure('api__never')).toContain('answered HTTP 401. Check the credentials');
});

test('a hostile or broken server costs one call', async () => {
  const upstream = await startWebSocket((_message, socket, { url, socket: raw }) => {
    const pump = () => socket.send('1', (error) => error || setImmediate(pump));
    if (url === '/endless') pump();
    if (url === '/huge') raw.write(Buffer.from('817f0000010000000000', 'hex'));
    if (url === '/dies') raw.write(Buffer.from('8105ab', 'hex'), () => raw.destroy());
    if (url === '/pings') flood(raw, Buffer.alloc(20_000, '8900', 'hex'));
    if (url === '/policy') socket.close(4403, 'Forbidden');
  });
  const [page, mute] = [await startUpstream(), await startTcp(() => {})];
  const server = await serve(
    [
      tool('get', ws(`${upstream.url}/{path}`, { expected_responses: -1 })),
      tool('page', ws(page.url)),
      tool('mute', ws(`ws://127.0.0.1:${mute.port}`, { connection_timeout: 0.1 })),
    ],
    { limits: { stream_items: 3, reply_bytes: 1000 } },
  );
  const failure = (path) => server.failure('api__get', { path });

  expect((await partial(server, 'api__get', { path: 'endless' })).text).toBe('[1,1,1]');
  expect(await failure('huge')).toContain('The reply is larger than 1000 bytes.');
  expect(await failure('dies')).toContain('broke: it ended without a close frame');
  expect(await failure('pings')).toContain('sent a flood of pings');
  expect(await failure('policy')).toContain('closed the connection with code 4403: Forbidden');
  expect(await server.failure('api__page')).toContain('answered HTTP 200 instead of opening a WebSocket');
  expect(await server.failure('api__mute')).toContain('did not open a WebSocket within 0.1 s');

  const cancelling = new AbortController();
  const cancelled = server.call('api__get', { path: 'silent' }, { signal: cancelling.signal });
  await expect.poll(() => upstream.messages, PATIENT).toHaveLength(6);
  cancelling.abort();
  await expect(cancelled).rejects.toThrow(/abort/i);
  await expect.poll(() => upstream.server.clients.size + mute.sockets.size, PATIENT).toBe(0);
});

test('is a source of manuals in all three wire formats', async () => {
  const manual = { tools: [{ name: 'add', inputs: { n: 'integer' } }] };
  const site = await startUpstream(() => manual);
  const upstream = await startWebSocket((message, socket, { url }) => {
    if (message === 'manual' || message === '{"type":"utcp"}') return sendAll(socket, [{ hello: 1 }, manual]);
    if (url === '/py') return socket.send(message);
    if (url !== '/old') return [sendAll(socket, [url, JSON.parse(message)]), socket.close()];
    const { id, type, tool: name, params } = JSON.parse(message);
    const parts = params.n > 1 ? [{ type: 'result', id, result: 'part', partial: true }] : [];
    sendAll(socket, [
      { type: 'result', id: 'other' },
      ...parts,
      { type: 'result', id, result: { type, name } },
    ]);
  });
  const server = await serveSources([
    { name: 'py', ...ws(`${upstream.url}/py`) },
    { name: 'go', ...ws(`${upstream.url}/tools`, { wire_format: 'go', protocol: '', timeout: 0 }) },
    { name: 'old', ...ws(`${upstream.url}/old`, { wire_format: 'v0.1', discovery_url: site.url }) },
  ]);

  expect(await server.json('py__add', { n: 1 })).toEqual({ n: 1 });
  expect(await server.json('go__add', { n: 1 })).toEqual(['/go.add', { n: 1 }]);
  expect(await server.json('old__add', { n: 1 })).toEqual({ type: 'call', name: 'add' });
  expect(await server.json('old__add', { n: 2 })).toEqual(['part', { type: 'call', name: 'add' }]);
  expect(server.stderr()).not.toContain('warning');
});
