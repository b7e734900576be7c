import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { startUpstream } from '../support/upstream.js';
import { openTool } from './support.js';

async function replying(headers, body, { status = 200, template, config } = {}) {
  const upstream = await startUpstream((_request, response) => response.writeHead(status, headers).end(body));
  return openTool({ url: upstream.url, ...template }, { config });
}

test.each([
  ['gzip', gzipSync('tide')],
  ['deflate', deflateSync('tide')],
  ['br', brotliCompressSync('tide')],
  ['gzip, br', brotliCompressSync(gzipSync('tide'))],
  ['identity', 'tide'],
])('unpacks %s', async (encoding, body) => {
  expect(await (await replying({ 'content-encoding': encoding }, body)).text()).toBe('tide');
});

test.each(['gzip', 'br'])('an empty %s body is no content', async (encoding) => {
  expect(await (await replying({ 'content-encoding': encoding }, '')).text()).toBe('HTTP 200, no content.');
});

test.each([
  ['gzip', gzipSync],
  ['br', brotliCompressSync],
])('a %s body that is cut short fails instead of losing its end', async (encoding, pack) => {
  const whole = pack(JSON.stringify(Array.from({ length: 999 }, (_, index) => index)));
  const api = await replying({ 'content-encoding': encoding }, whole.subarray(0, -40));
  expect((await api.failure()).message).toContain('cannot be decompressed: unexpected end of file');
});

test.each([
  ['plain', {}, Buffer.alloc(200_000)],
  ['compressed', { 'content-encoding': 'gzip' }, gzipSync(Buffer.alloc(20_000_000))],
])('refuses a %s reply over the limit', async (_kind, headers, body) => {
  const api = await replying(headers, body, { config: { limits: { reply_bytes: 100_000 } } });
  expect((await api.failure()).message).toBe(
    'api__call failed: The reply is larger than 100000 bytes. Raise "limits.reply_bytes" in the config to allow it.',
  );
});

test.each([
  ['text/plain; charset=windows-1252', Buffer.from([0x80, 0xe9]), '€é'],
  ['application/json; charset="UTF-16LE"', Buffer.from('"é"', 'utf16le'), '"é"'],
  ['text/csv; charset=shift_jis', Buffer.from([0x93, 0xfa]), '日'],
  ['text/plain; charset=unheard-of', Buffer.from('é'), 'é'],
  ['text/html', Buffer.from('<meta charset="koi8-r">\xc4\xc1', 'latin1'), '<meta charset="koi8-r">да'],
])('decodes %s', async (type, body, text) => {
  expect(await (await replying({ 'content-type': type }, body)).text()).toBe(text);
});

test('bytes arrive untouched', async () => {
  const bytes = Buffer.from([0, 255, 128, 1]);
  expect(await (await replying({}, bytes)).output()).toEqual({
    kind: 'bytes',
    bytes,
    mimeType: 'application/octet-stream',
  });
});

test('HEAD gives the headers, and an empty reply its status and location', async () => {
  const headers = { etag: '"7"', 'set-cookie': 'id=1' };
  const head = await replying(headers, '', { template: { http_method: 'HEAD' } });
  expect(await head.text()).toBe('HTTP 200\netag: "7"');
  const created = await replying({ location: '/bins/7' }, '', { status: 201 });
  expect(await created.text()).toBe('HTTP 201, no content. Location: /bins/7');
});

test('an error says whether and when to try again', async () => {
  const busy = await (await replying({ 'retry-after': '7' }, 'slow down', { status: 429 })).failure();
  expect(busy.message).toMatch(/answered HTTP 429\. Wait 7 s and try again\.\nslow down$/);
  expect(busy.details).toMatchObject({ transient: true, retryAfterMs: 7000 });
  expect((await (await replying({}, '', { status: 404 })).failure()).details.transient).toBe(false);
});
