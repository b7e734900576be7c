import { describe, expect, test } from 'vitest';
import { connect, CONNECTIONS, ERAS } from '../support/client.js';
import { gate, startApi } from '../support/envelopes.js';
import { tool, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');

describe.each(CONNECTIONS)('$era client over $transport', (connection) => {
  test('gets results and errors as the upstream gave them', async () => {
    const upstream = await startUpstream(({ url }, response) => {
      const reply = (status, type, body) => response.writeHead(status, { 'content-type': type }).end(body);
      if (url === '/big') return reply(200, 'application/json', '{"id":9007199254740993}');
      if (url === '/logo') return reply(200, 'image/png', PNG);
      if (url === '/latin')
        return reply(200, 'text/plain; charset=iso-8859-1', Buffer.from('café', 'latin1'));
      return reply(422, 'application/json', '{"error":"no such page"}');
    });
    const get = tool(
      'get',
      { call_template_type: 'http', url: `${upstream.url}/{page}` },
      { page: 'string' },
    );
    const server = await connect([writeManual([get])], connection);

    expect((await server.tools())[0]).toMatchObject({
      name: 'api__get',
      annotations: { readOnlyHint: true },
    });
    expect(await server.text('api__get', { page: 'big' })).toBe('{"id":9007199254740993}');
    expect((await server.call('api__get', { page: 'logo' })).content).toEqual([
      { type: 'image', mimeType: 'image/png', data: PNG.toString('base64') },
    ]);
    expect(await server.text('api__get', { page: 'latin' })).toBe('café');
    expect(await server.failure('api__get', { page: 'other' })).toBe(
      `api__get failed: 127.0.0.1:${upstream.port} answered HTTP 422.\n{"error":"no such page"}`,
    );
    expect(await server.failure('api__get', { page: '..' })).toContain('"page"');
    expect(await server.failure('api__get', { page: [] })).toContain('do not fit its schema');
    expect(upstream.requests).toHaveLength(4);
  });
});

test.each(ERAS)(
  'a %s client over stdio gets the same from its first call as from later ones, which skip the SDK',
  async (era) => {
    const slow = gate();
    const api = await startApi({ slow, bad: (_, response) => response.writeHead(400).end('why') });
    const server = await connect([api.manual], { era });
    const controller = new AbortController();

    const first = await server.call('api__get', { key: 'a' });
    expect(await server.call('api__get', { key: 'a' })).toEqual(first);
    expect(await server.failure('api__get', { key: 'bad' })).toContain('HTTP 400.\nwhy');

    const cancelled = server.call('api__get', { key: 'slow' }, { signal: controller.signal });
    const { socket } = await slow.reached;
    controller.abort();
    await expect(cancelled).rejects.toThrow(/abort/i);
    await expect.poll(() => socket.destroyed, { timeout: 20_000 }).toBe(true);
  },
);
