import { expect, test } from 'vitest';
import { tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { flood, partial, PATIENT, serve, serveSources, writeByteByByte } from './servers.js';

const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');
const NDJSON = 'application/x-ndjson';
const chunked = (url, more) => ({ call_template_type: 'streamable_http', url, ...more });

test('reads items, text and bytes by the type of the response, however they are split', async () => {
  const bodies = {
    '/ndjson': [NDJSON, '{"id":9007199254740993}\r\n\nnot é json\n[2]'],
    '/json': ['application/json', '{\n "a": "}é"\n}'],
    '/values': ['application/json', '{"n":1}\n{"n":2}{"n":3}'],
    '/events': ['text/event-stream', 'data: 1\n\ndata: two\n\n'],
    '/text': ['text/plain', 'a🌊b'],
    '/latin': ['text/plain; charset=iso-8859-1', Buffer.from('café', 'latin1')],
    '/png': ['application/octet-stream', PNG],
  };
  const upstream = await startUpstream(async ({ url }, response) => {
    const [type, body] = bodies[url];
    await writeByteByByte(response.writeHead(200, { 'content-type': type }), body);
    response.end();
  });
  const post = {
    http_method: 'POST',
    body_field: 'data',
    auth: { auth_type: 'basic', username: 'u', password: 'p' },
  };
  const server = await serve([
    tool('get', chunked(`${upstream.url}/{path}`)),
    tool('post', chunked(`${upstream.url}/text`, post), { data: {} }),
  ]);
  const get = (path) => server.text('api__get', { path });

  expect(await get('ndjson')).toBe('[{"id":9007199254740993},"not é json",[2]]');
  expect(JSON.parse(await get('json'))).toEqual([{ a: '}é' }]);
  expect(await get('values')).toBe('[{"n":1},{"n":2},{"n":3}]');
  expect(await get('events')).toBe('[1,"two"]');
  expect(await get('text')).toBe('a🌊b');
  expect(await get('latin')).toBe('café');
  expect((await server.call('api__get', { path: 'png' })).content).toEqual([
    { type: 'image', mimeType: 'image/png', data: PNG.toString('base64') },
  ]);

  await server.text('api__post', { data: 'raw text' });
  await server.text('api__post', { data: { a: 1 } });
  expect(upstream.requests.slice(-2)).toMatchObject([
    {
      body: 'raw text',
      headers: { 'content-type': 'application/octet-stream', authorization: 'Basic dTpw' },
    },
    { body: '{"a":1}', headers: { 'content-type': 'application/json' } },
  ]);
});

test('a hostile or broken response costs one call, and progress shows no credential', async () => {
  const upstream = await startUpstream(async ({ url, socket, headers }, response) => {
    const open = (type) => response.writeHead(200, { 'content-type': type });
    if (url === '/endless') flood(open(NDJSON), '1\n');
    if (url === '/line') flood(open(NDJSON), 'x'.repeat(999));
    if (url === '/text') flood(open('text/plain'), 'é'.repeat(999));
    if (url === '/dies') open(NDJSON).write('{"n":1}\n{"n"', () => socket.destroy());
    if (url === '/torn') open('application/json').end('{"n":');
    if (url === '/echo') await writeByteByByte(open('text/plain'), `key ${headers['x-api-key']}\n`);
  });
  const auth = { auth_type: 'api_key', api_key: 'very-secret' };
  const server = await serve(
    [tool('get', chunked(`${upstream.url}/{path}`, { timeout: '${ms}', auth }), { ms: 'integer' })],
    { limits: { stream_items: 2, reply_bytes: 5001 } },
  );

  expect((await partial(server, 'api__get', { path: 'endless' })).text).toBe('[1,1]');
  expect(await partial(server, 'api__get', { path: 'text' })).toEqual({
    text: 'é'.repeat(2500),
    notice: expect.stringContaining('after 5001 bytes. The reply is larger than 5001 bytes.'),
  });
  expect((await partial(server, 'api__get', { path: 'dies' })).text).toBe('[{"n":1}]');
  expect(await server.failure('api__get', { path: 'line' })).toContain('larger than 5001 bytes');
  expect(await server.failure('api__get', { path: 'torn' })).toContain('ended in the middle of a JSON value');
  expect(await server.failure('api__get', { path: 'silent', ms: 100 })).toContain('timed out after 0.1 s');

  const cancelling = new AbortController();
  const messages = [];
  const onprogress = ({ message }) => messages.push(message) && cancelling.abort();
  await expect(
    server.call('api__get', { path: 'echo' }, { signal: cancelling.signal, onprogress }),
  ).rejects.toThrow(/abort/i);
  expect(messages).toEqual(['key [redacted]\n']);
  await expect.poll(() => upstream.requests.every(({ socket }) => socket.destroyed), PATIENT).toBe(true);
});

test('is a source of manuals under its v0.1 name, also in the way of the Go SDK', async () => {
  const upstream = await startUpstream(({ url, body }) =>
    url === '/tools' ? { tools: [{ name: 'count', inputs: { to: 'integer' } }] } : { url, body },
  );
  const source = {
    name: 'go',
    provider_type: 'http_stream',
    url: `${upstream.url}/tools`,
    http_method: 'POST',
  };
  const server = await serveSources([{ ...source, wire_format: 'go' }]);

  expect(await server.json('go__count', { to: 3 })).toEqual([{ url: '/tools/go.count', body: '{"to":3}' }]);
});
