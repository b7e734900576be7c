import { expect, test } from 'vitest';
import { startUpstream } from '../support/upstream.js';
import { openTool } from './support.js';

async function sent(template, args, inputs) {
  const upstream = await startUpstream();
  const api = await openTool({ ...template, url: upstream.url + (template.url ?? '/') }, { inputs });
  await api.text(args);
  return upstream.requests[0];
}

test('arguments go to headers, the body, the path and then the query', async () => {
  const request = await sent(
    { http_method: 'POST', url: '/n/{id}', body_field: 'body', header_fields: ['X-Trace'] },
    {
      id: 'a/b',
      dry: true,
      tags: ['x', 'y z'],
      near: { a: 1 },
      none: null,
      'X-Trace': 7,
      body: { t: 2n ** 60n },
    },
  );
  expect(request.url).toBe('/n/a%2Fb?dry=true&tags=x&tags=y%20z&near=%7B%22a%22%3A1%7D');
  expect(request.headers).toMatchObject({ 'x-trace': '7', 'content-type': 'application/json' });
  expect(request.body).toBe('{"t":1152921504606846976}');
});

test.each([
  ['application/json', '{"to":"a b","n":[1,2]}'],
  ['application/x-www-form-urlencoded', 'to=a+b&n=1&n=2'],
])('flat arguments of a POST become a body in %s', async (content_type, body) => {
  const request = await sent({ http_method: 'POST', content_type }, { to: 'a b', n: [1, 2] });
  expect([request.url, request.headers['content-type'], request.body]).toEqual(['/', content_type, body]);
});

test('query and body templates keep types, use defaults and drop what is absent', async () => {
  const request = await sent(
    {
      http_method: 'PUT',
      query_params: { q: '${term}', units: '{units}', page: '{{page}}', v: 2 },
      body: { count: '${count}', note: 'for ${term}', page: '${page}' },
    },
    { term: 'a&b=${HOME}', count: 3 },
    { term: 'string', count: 'integer', page: 'integer', units: { type: 'string', default: 'si' } },
  );
  expect(request.url).toBe('/?q=a%26b%3D%24%7BHOME%7D&units=si&v=2');
  expect(JSON.parse(request.body)).toEqual({ count: 3, note: 'for a&b=${HOME}' });
});

test('a body written as JSON text cannot be broken out of', async () => {
  const request = await sent(
    { http_method: 'POST', body: '{"name": "${name}", "size": ${size}}' },
    { name: '","admin":true,"x":"', size: 2 },
    { name: 'string', size: 'integer' },
  );
  expect(JSON.parse(request.body)).toEqual({ name: '","admin":true,"x":"', size: 2 });
});

test('nor can one written as XML', async () => {
  const { body } = await sent(
    { http_method: 'POST', content_type: 'text/xml', body: '<a b="${x}">${x}${y}<![CDATA[${x}]]></a>' },
    { x: '"]]><&' },
    { x: 'string', y: 'string' },
  );
  const escaped = '&quot;]]&gt;&lt;&amp;';
  expect(body).toBe(
    `<a b="${escaped}">${escaped}<![CDATA["]]>]<![CDATA[]]>]<![CDATA[]]>&gt;<![CDATA[<&]]></a>`,
  );
});

test('a list is sent as lines of JSON where the type says so', async () => {
  const { body } = await sent(
    { http_method: 'POST', content_type: 'application/x-ndjson' },
    { body: [{ a: 1 }, 'b'] },
    { body: 'array' },
  );
  expect(body).toBe('{"a":1}\n"b"\n');
});

test('prices, OData keys and GraphQL variables are text, and other text is told how to say so', async () => {
  const body = { note: 'costs $5', query: 'query Find($id: ID!) { user(id: $id) { name } }' };
  const request = await sent({ http_method: 'POST', url: '/?$top=5&$expand=a($select=b)', body });
  expect([request.url, JSON.parse(request.body)]).toEqual(['/?$top=5&$expand=a($select=b)', body]);
  expect((await (await openTool({ url: 'http://127.0.0.1/$metadata' })).failure()).message).toContain(
    'or the environment. If "$metadata" is meant as text, write "${$}metadata".',
  );
});

test('headers carry UTF-8, and a stated length gives way to the real one', async () => {
  const template = {
    http_method: 'POST',
    header_fields: ['X-Name'],
    headers: { 'Content-Length': '1', 'Transfer-Encoding': 'chunked' },
  };
  const { headers, body } = await sent(template, { 'X-Name': 'Zoë ✓', a: 1 });
  expect(Buffer.from(headers['x-name'], 'latin1').toString()).toBe('Zoë ✓');
  expect(body).toBe('{"a":1}');
});

test('an argument stays data', async () => {
  const upstream = await startUpstream();
  const api = await openTool({ url: `${upstream.url}/files/{name}?role=guest`, header_fields: ['X-Note'] });
  const refusal = async (args) => (await api.failure(args)).message;
  for (const name of ['.', '..', '']) {
    expect(await refusal({ name })).toBe(
      'api__call failed: The argument "name" is a segment of the URL\'s path, so it cannot be empty, "." or "..".',
    );
  }
  expect(await refusal({ name: 'a', 'X-Note': 'x\r\nX-Admin: 1' })).toBe(
    'api__call failed: The value of the header "X-Note" holds a line break or control character. Remove it.',
  );
  expect(await refusal({ name: 'a', role: 'admin' })).toBe(
    'api__call failed: The tool sets "role" itself. Leave that argument out.',
  );
  expect(await refusal({})).toBe('api__call failed: The argument "name" is missing. The URL needs it.');
  expect(upstream.requests).toEqual([]);

  for (const name of ['%2e%2e', '..\\x#y', '\ud800']) await api.text({ name });
  expect(upstream.requests.map(({ url }) => url)).toEqual([
    '/files/%252e%252e?role=guest',
    '/files/..%5Cx%23y?role=guest',
    '/files/%EF%BF%BD?role=guest',
  ]);
});

test('an argument may pick a label below a fixed domain, but no other host', async () => {
  const upstream = await startUpstream();
  const api = await openTool(
    { url: `http://{zone}.shop.test:${upstream.port}/` },
    { allowInsecureHttp: true },
  );
  for (const zone of ['other.test/', 'a@other.test#', 'a.b'])
    expect((await api.failure({ zone })).message).toContain('The argument "zone" would choose the host.');
  await api.text({ zone: 'eu' });
  expect(upstream.requests.map(({ headers }) => headers.host)).toEqual([`eu.shop.test:${upstream.port}`]);
});
