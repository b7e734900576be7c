import { expect, test } from 'vitest';
import { ERAS } from '../support/client.js';
import { tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { flood, partial, PATIENT, serve, serveSources, writeByteByByte } from './servers.js';

const open = (response) => response.writeHead(200, { 'content-type': 'text/event-stream' });
const event = (name, data) => `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
const sse = (url, more) => ({ call_template_type: 'sse', url, ...more });

test.each(ERAS)('gives the payloads whole, and each as progress to a %s client', async (era) => {
  let finish;
  const upstream = await startUpstream(async (_request, response) => {
    await writeByteByByte(
      open(response),
      '\uFEFF: hello\r\n\r\ndata: {"id":9007199254740993,"x":1.10}\r\n\r\ndata: café\rdata: 🌊\r\revent: empty\n\n',
    );
    finish = () => response.end('data: last\n');
  });
  const server = await serve([tool('feed', sse(upstream.url))], {}, { era });
  const messages = [];
  const result = server.text('api__feed', {}, { onprogress: ({ message }) => messages.push(message) });

  await expect
    .poll(() => finish && messages, PATIENT)
    .toEqual(['{"id":9007199254740993,"x":1.10}', 'café\n🌊']);
  finish();
  expect(await result).toBe('[{"id":9007199254740993,"x":1.10},"café\\n🌊","last"]');
  expect(upstream.requests[0].headers.accept).toBe('text/event-stream');
});

test('filters, counts, extracts and stops as the template says, and sends bodies', async () => {
  const upstream = await startUpstream((_request, response) => {
    open(response).write(
      event('tick', { symbol: 'A', n: 1 }) +
        event('news', { symbol: 'A', type: 'alert' }) +
        event('tick', { symbol: 'B', n: 2 }) +
        event('job', { state: { now: 'done' } }) +
        'data: [DONE]\n\n',
    );
  });
  const auth = { auth_type: 'api_key', api_key: '${KEY}', var_name: 'key', location: 'query' };
  const templates = {
    ticks: { event_type: 'tick', max_events: 2, event_parser: { format: 'json', extract_fields: ['n'] } },
    symbol: { event_filter: { type: ['tick', 'alert'], symbol: '${symbol}' }, max_events: '${count}' },
    none: { event_type: 'never', timeout: 1 },
    job: {
      event_type: 'news',
      termination_condition: { event_type: 'job', data_field: 'state.now', value: 'done' },
    },
    chat: { body_field: 'ask', auth, event_type: 'none', termination_condition: { value: '[DONE]' } },
  };
  const inputs = { symbol: 'string', count: 'integer', ask: 'object' };
  const server = await serve(
    Object.entries(templates).map(([name, more]) => tool(name, sse(upstream.url, more), inputs)),
    { variables: { api_KEY: 'k-1234' } },
  );

  expect(await server.json('api__ticks')).toEqual([{ n: 1 }, { n: 2 }]);
  expect(await server.json('api__symbol', { symbol: 'B', count: 1 })).toEqual([{ symbol: 'B', n: 2 }]);
  expect(await server.json('api__symbol', { symbol: 'A', count: 2 })).toEqual([
    { symbol: 'A', n: 1 },
    { symbol: 'A', type: 'alert' },
  ]);
  expect(await server.json('api__job')).toEqual([{ symbol: 'A', type: 'alert' }, { state: { now: 'done' } }]);
  expect(await partial(server, 'api__none')).toEqual({
    text: '[]',
    notice: expect.stringContaining('after 0 items. It timed out'),
  });
  expect(await server.json('api__chat', { ask: { q: 1 }, count: 3 })).toEqual(['[DONE]']);
  expect(upstream.requests.at(-1)).toMatchObject({
    method: 'POST',
    url: '/?count=3&key=k-1234',
    body: '{"q":1}',
    headers: { 'content-type': 'application/json' },
  });
  await expect.poll(() => upstream.requests.every(({ socket }) => socket.destroyed), PATIENT).toBe(true);
});

test('reconnects a broken GET with Last-Event-ID, and nothing else', async () => {
  const upstream = await startUpstream(({ url, headers, socket }, response) => {
    const drop = (text) => void open(response).write(text, () => socket.destroy());
    const last = headers['last-event-id'];
    if (url === '/no-ids') return drop('data: 1\n\n');
    if (url === '/stuck' || last === undefined) return drop('retry: 5\nid: a\ndata: 1\n\nid: b\ndata: tor');
    if (url === '/replay') return open(response).end('id: a\ndata: 1\n\nid: b\ndata: 2\n\n');
    return last === 'a' ? drop('id: b\ndata: 2\n\n') : open(response).end('id: c\ndata: 3\n\n');
  });
  const url = `${upstream.url}/{path}`;
  const server = await serve([
    tool('get', sse(url)),
    tool('post', sse(url, { body: { a: 1 } })),
    tool('once', sse(url, { reconnect: false })),
  ]);
  const lastIds = () => upstream.requests.splice(0).map(({ headers }) => headers['last-event-id']);

  expect(await server.text('api__get', { path: 'resume' })).toBe('[1,2,3]');
  expect(lastIds()).toEqual([undefined, 'a', 'b']);
  expect(await server.text('api__get', { path: 'replay' })).toBe('[1,2]');
  expect(lastIds()).toEqual([undefined, 'a']);
  for (const [name, path, requests] of [
    ['get', 'stuck', 4],
    ['get', 'no-ids', 1],
    ['post', 'resume', 1],
    ['once', 'resume', 1],
  ]) {
    expect(await partial(server, `api__${name}`, { path })).toEqual({
      text: '[1]',
      notice: expect.stringContaining(`after 1 item. The connection to 127.0.0.1:${upstream.port} broke`),
    });
    expect(lastIds()).toHaveLength(requests);
  }
});

test('a hostile or broken stream costs one call', async () => {
  const upstream = await startUpstream(({ url }, response) => {
    if (url === '/page') return response.writeHead(200, { 'content-type': 'text/html' }).end('<p>');
    if (url === '/denied') return response.writeHead(403).end('no');
    if (url === '/json') return { plain: true };
    open(response).flushHeaders();
    if (url === '/endless') flood(response, 'data: 1\n\n');
    if (url === '/heavy') flood(response, `data: ${'x'.repeat(40_000)}\n\n`);
    if (url === '/line') flood(response, `data: ${'x'.repeat(40_000)}`);
    if (url === '/deep') response.write(`data: ${'['.repeat(5000)}\n\n`);
    if (url === '/stall') response.write('data: 1\n\n');
    return response;
  });
  const server = await serve(
    [tool('get', sse(`${upstream.url}/{path}`, { timeout: '${wait}' }), { wait: 'number' })],
    { limits: { stream_items: 3, reply_bytes: 100_000, result_characters: 100_000 } },
  );
  const failure = (path, wait) => server.failure('api__get', { path, wait });

  expect(await partial(server, 'api__get', { path: 'endless' })).toEqual({
    text: '[1,1,1]',
    notice:
      'Partial result: the stream was cut short after 3 items. It has more than 3 items. Raise "limits.stream_items" in the config to allow it.',
  });
  expect((await partial(server, 'api__get', { path: 'heavy' })).notice).toContain(
    'after 2 items. The reply is larger than 100000 bytes.',
  );
  expect(await partial(server, 'api__get', { path: 'stall', wait: 1 })).toEqual({
    text: '[1]',
    notice: expect.stringContaining('after 1 item. It timed out after 1 s.'),
  });
  expect(await failure('line')).toContain('An event is larger than 100000 bytes.');
  expect(await failure('deep')).toContain('The reply nests deeper than 256 levels.');
  expect(await failure('silent', 0.1)).toContain('It timed out after 0.1 s.');
  expect(await failure('page')).toContain('answered with text/html, not with events.');
  expect(await failure('denied')).toContain('answered HTTP 403.');
  expect(await server.text('api__get', { path: 'json' })).toBe('[{"plain":true}]');

  const cancelling = new AbortController();
  const options = { signal: cancelling.signal, onprogress: () => cancelling.abort() };
  await expect(server.call('api__get', { path: 'stall' }, options)).rejects.toThrow(/abort/i);
  const streams = upstream.requests.filter(({ url }) => !['/page', '/denied', '/json'].includes(url));
  await expect.poll(() => streams.every(({ socket }) => socket.destroyed), PATIENT).toBe(true);
});

test('is a source of manuals, also in the way of the Go SDK', async () => {
  const upstream = await startUpstream(({ url, body }, response) => {
    if (url === '/utcp') return { tools: [tool('feed', sse(`${upstream.url}/feed`))] };
    if (url === '/tools') return { version: '1.0', tools: [{ name: 'hello', inputs: { name: 'string' } }] };
    return open(response).end(event('message', { url, body }));
  });
  const server = await serveSources([
    { name: 'py', ...sse(`${upstream.url}/utcp`) },
    { name: 'go', provider_type: 'sse', url: `${upstream.url}/tools`, wire_format: 'go' },
  ]);

  expect(await server.json('py__feed')).toEqual([{ url: '/feed', body: '' }]);
  expect(await server.json('go__hello', { name: 'x' })).toEqual([
    { url: '/tools/go.hello', body: '{"name":"x"}' },
  ]);
});
