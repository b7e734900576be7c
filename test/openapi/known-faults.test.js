import Ajv from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { bodyOf, LIST, object, openApi, single, STRING } from './support.js';

// Each of these has gone wrong in a published converter.

const query = (name, schema, more) => ({ name, in: 'query', schema, ...more });
const inPath = (name, schema = STRING) => ({ name, in: 'path', required: true, schema });
const json = (schema) => bodyOf('application/json', schema);
const onItsServer = { source: { base_url: undefined } };

test('a list is repeated only when it is exploded', async () => {
  const api = await openApi(
    single({ parameters: [query('size', LIST, { explode: false }), query('tag', LIST)] }),
  );
  expect((await api.send({ size: ['s', 'm'], tag: ['a', 'b'] })).url).toBe('/x?size=s,m&tag=a&tag=b');
});

test('a deep object keeps its name', async () => {
  const api = await openApi(
    single({ parameters: [query('price', { type: 'object' }, { style: 'deepObject' })] }),
  );
  expect(decodeURI((await api.send({ price: { max: 9 } })).url)).toBe('/x?price[max]=9');
});

test('a parameter that is not set is not sent, even if it has a default', async () => {
  const api = await openApi(single({ parameters: [query('sort', { ...STRING, default: 'name' })] }));
  expect((await api.send({})).url).toBe('/x');
});

test('a path value is encoded', async () => {
  const api = await openApi(single({ parameters: [inPath('id')] }, { route: '/notes/{id}' }));
  expect((await api.send({ id: 'a/b?c' })).url).toBe('/notes/a%2Fb%3Fc');
});

test('every method gets the parameters of its path, unless it defines its own', async () => {
  const own = { operationId: 'own', parameters: [inPath('shop', { type: 'integer' })] };
  const api = await openApi({
    paths: { '/shops/{shop}': { parameters: [inPath('shop')], get: { operationId: 'call' }, delete: own } },
  });
  expect((await api.send({ shop: 'north' })).url).toBe('/shops/north');
  expect(api.inputs('own')).toMatchObject({ properties: { shop: { type: 'integer' } }, required: ['shop'] });
});

test('a header parameter is an argument', async () => {
  const api = await openApi(single({ parameters: [{ name: 'X-Branch', in: 'header', schema: STRING }] }));
  expect(await api.send({ 'X-Branch': 'main' })).toMatchObject({
    url: '/x',
    headers: { 'x-branch': 'main' },
  });
});

test('one name in the path and the body is two arguments', async () => {
  const operation = { parameters: [inPath('code')], requestBody: json(object({ code: STRING })) };
  const api = await openApi(single(operation, { method: 'put', route: '/bins/{code}' }));
  expect(await api.send({ code: 'a', body: { code: 'b' } })).toMatchObject({
    url: '/bins/a',
    body: '{"code":"b"}',
  });
});

test('a list can be the whole body', async () => {
  const api = await openApi(single({ requestBody: json(LIST) }));
  expect((await api.send({ body: ['a', 'b'] })).body).toBe('["a","b"]');
});

test('a form is sent as a form, with its cookie', async () => {
  const type = 'application/x-www-form-urlencoded';
  const parameters = [{ name: 'lang', in: 'cookie', schema: STRING }];
  const api = await openApi(single({ parameters, requestBody: bodyOf(type, object({ to: STRING })) }));
  expect(await api.send({ lang: 'fi', body: { to: 'a b' } })).toMatchObject({
    body: 'to=a+b',
    headers: { 'content-type': type, cookie: 'lang=fi' },
  });
});

test.each(['application/merge-patch+json', 'application/json', 'application/json; charset=utf-8'])(
  'JSON offers its fields and is sent under the declared type %s',
  async (type) => {
    const api = await openApi(
      single({ requestBody: bodyOf(type, object({ to: STRING })) }, { method: 'put' }),
    );
    expect(api.inputs().properties.body.properties).toEqual({ to: STRING });
    expect(await api.send({ body: { to: 'a' } })).toMatchObject({
      body: '{"to":"a"}',
      headers: { 'content-type': type },
    });
  },
);

test('a required body of optional fields is {} when none is given, and an optional one is absent', async () => {
  const requestBody = json(object({ note: STRING }));
  expect((await (await openApi(single({ requestBody }))).send({})).body).toBe('{}');
  const optional = await openApi(single({ requestBody: { ...requestBody, required: false } }));
  expect((await optional.send({})).headers).not.toHaveProperty('content-type');
});

test('server variables take their defaults', async () => {
  const servers = (port) => [
    {
      url: 'http://{zone}.shop.test:{port}',
      variables: { zone: { default: 'eu' }, port: { default: port } },
    },
  ];
  const api = await openApi(({ port }) => single({}, { servers: servers(port) }), {
    ...onItsServer,
    allowInsecureHttp: true,
  });
  expect((await api.send({})).headers.host).toBe(`eu.shop.test:${api.upstream.port}`);
});

test('a relative server keeps its path on the configured host', async () => {
  const api = await openApi(single({}, { servers: [{ url: '/v3' }], route: '/bins' }));
  expect((await api.send({})).url).toBe('/v3/bins');
});

test('the server of the operation beats that of the path and the document, and base_url beats all', async () => {
  const document = ({ url }) => {
    const at = (path) => ({ servers: [{ url: url + path }] });
    const a = { ...at('/path'), get: { operationId: 'path' }, put: { operationId: 'own', ...at('/own') } };
    return { ...at('/document/'), paths: { '/a': a, '/b': { get: { operationId: 'document' } } } };
  };
  const [api, configured] = [await openApi(document, onItsServer), await openApi(document)];
  for (const name of ['own', 'path', 'document']) await api.send({}, name);
  expect(api.upstream.requests.map(({ url }) => url)).toEqual(['/own/a', '/path/a', '/document/b']);
  expect((await configured.send({}, 'own')).url).toBe('/a');
});

test('a recursive schema loads, and deep values are still checked and sent', async () => {
  const part = { $ref: '#/components/schemas/Part' };
  const schemas = { Part: object({ name: STRING, parts: { type: 'array', items: part } }) };
  const api = await openApi(single({ requestBody: json(part) }, { components: { schemas } }));
  const nest = (leaf) => Array.from({ length: 30 }).reduce((inner) => ({ parts: [inner] }), leaf);
  expect(JSON.stringify(api.inputs())).not.toContain('$ref');
  expect(JSON.parse((await api.send({ body: nest({ name: 'bolt' }) })).body)).toEqual(nest({ name: 'bolt' }));
  expect(await api.refusal({ body: nest({ name: [] }) })).toContain('do not fit its schema');
});

test("OpenAPI's own keywords are published as JSON Schema", async () => {
  const schema = object({
    note: { ...STRING, nullable: true },
    size: { type: 'number', minimum: 0, exclusiveMinimum: true },
  });
  const api = await openApi(single({ requestBody: json(schema) }));
  expect(new Ajv().validateSchema(api.inputs())).toBe(true);
  expect(JSON.stringify(api.inputs())).not.toContain('nullable');
  expect((await api.send({ body: { note: null } })).body).toBe('{"note":null}');
});

test('a real client gets odd replies whole, long names apart, and one credential and fixed header on every call', async () => {
  const png = Buffer.from('89504e470d0a1a0a00ff', 'hex');
  const upstream = await startUpstream(({ url }, response) =>
    url === '/logo' ? response.writeHead(200, { 'content-type': 'image/png' }).end(png) : { name: null },
  );
  const responses = { 200: json(object({ name: STRING }, ['name'])) };
  const get = (ending) => ({ get: { operationId: `${'describe'.repeat(9)}${ending}`, responses } });
  const content = JSON.stringify({
    openapi: '3.0.3',
    servers: [{ url: upstream.url }],
    security: [{ token: [] }],
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    paths: { '/name': get('Name'), '/logo': get('Logo') },
  });
  const headers = { 'X-App': '1', Authorization: 'Bearer ${MY_TOKEN}' };
  const config = { manual_call_templates: [{ name: 'api', call_template_type: 'text', content, headers }] };
  const server = await connect(withConfig(config), { env: { MY_TOKEN: 'mine' } });

  const [name, logo] = (await server.tools())
    .map((tool) => tool.name)
    .filter((one) => one.startsWith('api__'));
  expect([name.length, logo.length, name === logo]).toEqual([48, 48, false]);
  const results = [await server.call(name), await server.call(logo)].map((result) => result.content);
  expect(results).toContainEqual([{ type: 'text', text: '{"name":null}' }]);
  expect(results).toContainEqual([{ type: 'image', mimeType: 'image/png', data: png.toString('base64') }]);
  const sent = { headers: { 'x-app': '1', authorization: 'Bearer mine' } };
  expect(upstream.requests).toMatchObject([sent, sent]);
});
