import { expect, test } from 'vitest';
import { Network } from '../../src/protocols/network/network.ts';
import { tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { openBridge, openTool, redirectTo } from './support.js';

test('plain http leaves loopback only when the source allows it', async () => {
  const upstream = await startUpstream();
  const url = `http://localhost.shop.test:${upstream.port}/`;
  expect((await (await openTool({ url })).failure()).message).toBe(
    'api__call failed: Plain http to localhost.shop.test is not encrypted, so it is refused. Use a secure address, or set "allow_insecure_http": true on the source "api" (--allow-insecure-http).',
  );
  const redirecting = await startUpstream((_request, response) => redirectTo(response, url));
  expect((await (await openTool({ url: redirecting.url })).failure()).code).toBe('denied');
  expect(upstream.requests).toEqual([]);
  expect(await (await openTool({ url }, { allowInsecureHttp: true })).text()).toBe('{"ok":true}');
});

async function openRemoteManual(settings) {
  const inner = await startUpstream();
  const byName = `http://inner.test:${inner.port}/`;
  const host = await startUpstream(({ url, headers }, response) => {
    if (url === '/away') return redirectTo(response, byName);
    if (url === '/own') return 'own';
    const own = `http://${headers.host}`;
    const get = (name, address, more) => tool(name, { call_template_type: 'http', url: address, ...more });
    const auth = { auth_type: 'oauth2', token_url: byName, client_id: 'id', client_secret: 'secret' };
    const tools = [get('own', `${own}/own`), get('name', byName), get('address', inner.url)];
    return { tools: [...tools, get('redirect', `${own}/away`), get('token', `${own}/own`, { auth })] };
  });
  const url = `http://docs.test:${host.port}/utcp`;
  const source = { name: 'far', call_template_type: 'http', url, allow_insecure_http: true, ...settings };
  return { inner, host, ...(await openBridge({ config: { manual_call_templates: [source] } })) };
}

test('a remote manual reaches its own host and no other private one', async () => {
  const { inner, text, failure } = await openRemoteManual();
  expect(await text('far.own')).toBe('"own"');
  expect((await failure('far.name')).message).toBe(
    'far__name failed: A remote manual may not reach the private address inner.test (127.0.0.1). To allow it, set "allow_private_network": true on the source "far".',
  );
  for (const name of ['address', 'redirect', 'token'])
    expect((await failure(`far.${name}`)).code).toBe('denied');
  expect(inner.requests).toEqual([]);
});

test('allow_private_network lifts that', async () => {
  const { text } = await openRemoteManual({ allow_private_network: true });
  for (const name of ['name', 'address', 'redirect']) expect(await text(`far.${name}`)).toBe('{"ok":true}');
});

test('a manual is fetched with the headers and auth of its source, which its tools do not get', async () => {
  const auth = { auth_type: 'api_key', api_key: 'key-1234' };
  const { host, text } = await openRemoteManual({ auth, headers: { 'X-App': '1' } });
  await text('far.own');
  const seen = host.requests.map(({ headers }) => [headers['x-api-key'], headers['x-app']]);
  expect(seen).toEqual([
    ['key-1234', '1'],
    [undefined, undefined],
  ]);
});

test('a URL that gives an error or a login page is reported', async () => {
  const { url, port } = await startUpstream((request, response) =>
    request.url === '/gone' ? response.writeHead(404).end() : response.end('<!DOCTYPE html><p>Log in'),
  );
  const { problems } = await openBridge({ sources: [`a=${url}/gone`, `b=${url}/login`] });
  expect(problems).toContain(`It did not load. 127.0.0.1:${port} answered HTTP 404.`);
  expect(problems).toContainEqual(expect.stringContaining('It is an HTML page'));
});

// Only the look-up is tried here: nothing connects.
test.each([
  '10.1.2.3',
  '172.31.0.1',
  '192.168.0.9',
  '169.254.0.9',
  '100.64.0.1',
  '0.0.0.0',
  '::1',
  'fd00::1',
  '::ffff:10.0.0.1',
])('a name is refused when one of its addresses is %s', async (address) => {
  const resolver = async () => [{ address: '203.0.113.7' }, { address }];
  const network = new Network({ manual: 'far', publicOnly: true, resolver });
  await expect(network.resolve('shop.test')).rejects.toThrow(`private address shop.test (${address})`);
});
