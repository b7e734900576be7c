import { once } from 'node:events';
import { expect, test } from 'vitest';
import { startUpstream } from '../support/upstream.js';
import { openTool, redirectTo } from './support.js';

test('calls share kept connections', async () => {
  const upstream = await startUpstream();
  const api = await openTool({ url: upstream.url });
  for (let count = 0; count < 10; count++) await api.text();
  expect(new Set(upstream.requests.map(({ socket }) => socket)).size).toBeLessThanOrEqual(2);
});

/** Answers once on each connection, and drops it when it is used again. */
function startForgetfulUpstream() {
  const used = new Set();
  return startUpstream(({ socket }) =>
    used.has(socket) ? void socket.destroy() : used.add(socket) && 'fresh',
  );
}

test('a read on a stale connection is sent again', async () => {
  const upstream = await startForgetfulUpstream();
  const api = await openTool({ url: upstream.url });
  for (let count = 0; count < 6; count++) expect(await api.text()).toBe('"fresh"');
  expect(upstream.requests.length).toBeGreaterThan(6);
});

test('a write on a stale connection is not, and says that it may have happened', async () => {
  const upstream = await startForgetfulUpstream();
  const api = await openTool({ url: upstream.url, http_method: 'POST' });
  const failures = [];
  for (let count = 0; count < 6; count++) await api.text().catch((error) => failures.push(error));
  expect(upstream.requests).toHaveLength(6);
  expect(failures[0].message).toContain('The request may have been carried out.');
  expect(failures[0].details.notSent).toBe(false);
});

test('a port that speaks no TLS is named as such, and counts as not sent', async () => {
  const { port } = await startUpstream();
  const failure = await (await openTool({ url: `https://127.0.0.1:${port}/` })).failure();
  expect(failure.message).toBe(
    `api__call failed: 127.0.0.1:${port} does not speak TLS. Check the scheme and the port.`,
  );
  expect(failure.details.notSent).toBe(true);
});

test('a name that does not resolve counts as not sent', async () => {
  const resolver = () => Promise.reject(Object.assign(new Error('no such host'), { code: 'ENOTFOUND' }));
  const failure = await (await openTool({ url: 'https://shop.test/' }, { resolver })).failure();
  expect(failure.message).toContain('Cannot reach shop.test: no such host.');
  expect(failure.details).toMatchObject({ notSent: true, transient: true });
});

test.each([
  ['the name is looked up', () => {}, () => new Promise(() => {})],
  ['the headers are awaited', () => {}],
  ['the body is read', (_request, response) => void response.write('part')],
])('times out while %s', async (_stage, handle, resolver) => {
  const { port } = await startUpstream(handle);
  const api = await openTool({ url: `http://localhost:${port}/`, timeout: 0.1 }, resolver && { resolver });
  expect((await api.failure()).message).toContain('It timed out after 0.1 s.');
});

test('cancelling a call closes its connection', async () => {
  const controller = new AbortController();
  let closed;
  const upstream = await startUpstream(({ socket }) => {
    closed = once(socket, 'close');
    controller.abort();
  });
  const api = await openTool({ url: upstream.url });
  expect((await api.failure({}, { signal: controller.signal })).code).toBe('cancelled');
  await closed;
});

test.each([
  [301, 'POST', '{"a":1}'],
  [302, 'POST', '{"a":1}'],
  [303, 'GET', ''],
  [307, 'POST', '{"a":1}'],
  [308, 'POST', '{"a":1}'],
])('after %i within the origin, a POST goes on as %s with its key', async (status, method, body) => {
  const upstream = await startUpstream(({ url }, response) =>
    url === '/old' ? redirectTo(response, 'new', status) : 'done',
  );
  const auth = { auth_type: 'api_key', api_key: 'key-1234' };
  const api = await openTool({ url: `${upstream.url}/old`, http_method: 'POST', auth });
  expect(await api.text({ a: 1 })).toBe('"done"');
  expect(upstream.requests[1]).toMatchObject({
    url: '/new',
    method,
    body,
    headers: { 'x-api-key': 'key-1234' },
  });
});

test('no credential follows a redirect to another origin', async () => {
  const other = await startUpstream();
  const upstream = await startUpstream(({ url }, response) => redirectTo(response, other.url + url));
  const auth = [
    ...['header', 'query', 'cookie'].map((location) => ({
      auth_type: 'api_key',
      api_key: 'key-1234',
      location,
    })),
    { auth_type: 'basic', username: 'ada', password: 'lovelace' },
  ];
  const api = await openTool({ url: `${upstream.url}/?page=2`, auth, headers: { 'X-Tenant': 'acme' } });
  await api.text();
  expect(upstream.requests[0].url).toBe('/?page=2&X-Api-Key=key-1234');
  expect(other.requests[0].url).toBe('/?page=2');
  expect(Object.keys(other.requests[0].headers).sort().join()).toBe(
    'accept,accept-encoding,connection,host,user-agent',
  );
});

test('a body that holds a credential does not follow either', async () => {
  const other = await startUpstream();
  const upstream = await startUpstream((_request, response) => redirectTo(response, other.url));
  const template = { url: upstream.url, http_method: 'POST', body: { key: '${KEY}' } };
  const api = await openTool(template, { env: { api_KEY: 'key-1234' } });
  expect((await api.failure()).message).toContain('where the credential in the body may not follow');
  expect(other.requests).toEqual([]);
});

test('redirects end after five, and can be turned off', async () => {
  const upstream = await startUpstream((_request, response) =>
    response.writeHead(302, { location: '/again' }).end('Moved'),
  );
  expect((await (await openTool({ url: upstream.url })).failure()).message).toContain(
    'redirected more than 5 times',
  );
  expect(upstream.requests).toHaveLength(6);
  const api = await openTool({ url: upstream.url, follow_redirects: false });
  expect(await api.text()).toBe('HTTP 302, no content. Location: /again');
});
