import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { openBridge } from '../http/support.js';
import { makeFolder } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { bodyOf, LIST, object, openApi, single, STRING } from './support.js';

const taking = (schema) => ({ requestBody: bodyOf('application/json', schema) });

test('references lead through other files, and only those that requests need are read', async () => {
  const files = {
    'paths/pets.yaml': `post: {$ref: ./add.yaml}`,
    'paths/add.yaml': `
      operationId: call
      parameters: [{$ref: '../shared parts.yaml#/a~1b', description: Its own}]
      requestBody: {content: {application/json: {schema: {$ref: '../shared%20parts.yaml#/Pet'}}}}
      responses: {200: {$ref: absent.yaml}}`,
    'shared parts.yaml': `
      a/b: {name: size, in: query, schema: {type: integer}}
      Pet: {type: object, properties: {mate: {$ref: '#/Pet'}, example: {$ref: 'api.json#/x-Pet'}}, example: {
        "$ref": "data"
      }}`,
  };
  const api = await openApi({ 'x-Pet': LIST, paths: { '/pets': { $ref: 'paths/pets.yaml' } } }, { files });
  expect(api.problems).toEqual([]);
  expect(api.inputs().properties).toMatchObject({
    size: { type: 'integer', description: 'Its own' },
    body: { properties: { example: LIST } },
  });
  expect(await api.refusal({ body: { mate: { mate: { example: [[]] } } } })).toContain(
    'body.mate.mate.example[0]',
  );
});

test('in OpenAPI 3.1 a schema is found by its $id or $anchor', async () => {
  const schemas = {
    Pet: {
      $id: 'urn:shop:pet',
      ...object({ age: { $ref: '#/$defs/age' } }),
      $defs: { age: { type: 'integer' } },
    },
    Tags: { $anchor: 'tags', ...LIST },
  };
  const schema = object({ pet: { $ref: 'urn:shop:pet' }, tags: { $ref: '#tags' } });
  const api = await openApi(single(taking(schema), { openapi: '3.1.0', components: { schemas } }));
  expect(api.inputs().properties.body.properties).toMatchObject({
    pet: { properties: { age: { type: 'integer' } } },
    tags: LIST,
  });
});

test('a broken reference costs only what depends on it', async () => {
  const loop = { $ref: '#/components/parameters/loop' };
  const item = {
    put: { operationId: 'lost', parameters: [loop] },
    post: { operationId: 'call', ...taking({ $ref: '#/none' }) },
  };
  const api = await openApi({ paths: { '/x': item }, components: { parameters: { loop } } });
  expect(api.problems).toEqual([
    'Tool "lost" is left out. The reference "#/components/parameters/loop" cannot be followed. It leads back to itself.',
    'The reference "#/none" cannot be followed. There is nothing at that place. Correct it. Until then, any value is accepted there.',
  ]);
  expect((await api.send({ body: [1] })).body).toBe('[1]');
});

async function openRemote(document, settings) {
  const host = await startUpstream(({ url }) =>
    url === '/specs/api.json' ? { openapi: '3.0.3', ...document } : LIST,
  );
  const url = `http://docs.test:${host.port}/specs/api.json`;
  const source = { name: 'api', call_template_type: 'http', url, allow_insecure_http: true, ...settings };
  return { host, ...(await openBridge({ config: { manual_call_templates: [source] } })) };
}

test.each([
  [{ servers: [{ url: '/v3' }] }, '/v3/x'],
  [{ servers: [{ url: '../v4/' }] }, '/v4/x'],
  [{}, '/x'],
  [{ openapi: undefined, swagger: '2.0', basePath: '/v2' }, '/v2/x'],
])('a fetched document with %j is called on its own host', async (rest, path) => {
  const { host, text } = await openRemote(single({}, rest));
  await text('api.call');
  expect(host.requests[1].url).toBe(path);
});

test('a fetched document reads its own host with its credentials, but no file and no other private host', async () => {
  const inner = await startUpstream(() => LIST);
  const file = pathToFileURL(`${makeFolder({ 'secret.json': LIST })}/secret.json`).href;
  const schema = object({ own: { $ref: 'list.json' }, file: { $ref: file }, inner: { $ref: inner.url } });
  const {
    host,
    problems,
    schema: published,
  } = await openRemote(single(taking(schema)), { headers: { 'X-Token': 'mine' } });
  expect(host.requests[1]).toMatchObject({ url: '/specs/list.json', headers: { 'x-token': 'mine' } });
  expect(published('api.call').properties.body.properties.own).toEqual(LIST);
  expect(problems.join()).toContain('A remote document may not read local files.');
  expect(problems.join()).toContain('may not reach the private address 127.0.0.1');
  expect(inner.requests).toEqual([]);
});

test('a local document may refer to a URL, which gains no rights by it', async () => {
  const file = pathToFileURL(`${makeFolder({ 'secret.json': LIST })}/secret.json`).href;
  const host = await startUpstream(() => object({ name: STRING, file: { $ref: file } }));
  const api = await openApi(single(taking({ $ref: `${host.url}/pet.json` })));
  expect(api.inputs().properties.body.properties.name).toEqual(STRING);
  expect(api.problems).toEqual([expect.stringContaining('A remote document may not read local files.')]);
});

test("a fetched document cannot choose a private server, but the operator's base_url can", async () => {
  const inner = await startUpstream();
  const document = single({}, { servers: [{ url: inner.url }] });
  expect((await (await openRemote(document)).failure('api.call')).code).toBe('denied');
  expect(await (await openRemote(document, { base_url: inner.url })).text('api.call')).toBe('{"ok":true}');
});

test('the credential that fetched a document is not sent to another host that it names', async () => {
  const other = await startUpstream();
  const settings = { allow_private_network: true, headers: { Authorization: 'for the docs', 'X-App': '1' } };
  const api = await openRemote(single({}, { servers: [{ url: other.url }] }), settings);
  await api.text('api.call');
  expect([other.requests[0].headers.authorization, other.requests[0].headers['x-app']]).toEqual([
    undefined,
    '1',
  ]);
  expect(api.problems).toEqual([
    expect.stringContaining('The header "Authorization" is not sent to 127.0.0.1'),
  ]);
});

test('a document with no host is listed, and a call says what to set', async () => {
  const api = await openApi(single({}), { source: { base_url: undefined } });
  expect(await api.refusal({})).toBe(
    'api__call failed: The address /x has no host. For an OpenAPI document, set "base_url" on the source (--base-url).',
  );
});

test.each([
  [{ openapi: '4.0.0' }, {}, 'Its OpenAPI version is "4.0.0".'],
  [{ webhooks: {} }, {}, 'has no usable operation under "paths"'],
  [single({}), { base_url: 'shop.test' }, 'Expected "base_url" to be like https://host/path'],
  [single({ parameters: [{ name: 'a' }] }), {}, 'Its parameter "a" needs a "name", and an "in"'],
])('reports the fault in %j %j', async (document, source, message) => {
  expect((await openApi(document, { source })).problems[0]).toContain(message);
});

const SHOP = {
  paths: {
    '/pets': { get: { operationId: 'list', tags: ['Pets'] }, post: { operationId: 'list', tags: ['Pets'] } },
    '/pets/{id}': { delete: { tags: ['Pets', 'Admin'] }, 'x-note': {} },
    '/users': { get: { operationId: 'delete_pets_id' } },
  },
};

test.each([
  [{}, 'delete_pets_id delete_pets_id_2 list list_2'],
  [{ include: ['list*'] }, 'list list_2'],
  [{ include: ['tag:pets'], exclude: ['tag:admin'] }, 'list list_2'],
  [{ include: ['GET'] }, 'delete_pets_id list'],
  [{ exclude: ['method:delete', 'path:/users'] }, 'list list_2'],
  [{ include: ['/pets/*', 'POST /pets'] }, 'delete_pets_id_2 list_2'],
])('every operation has a name of its own, and %j selects %s', async (source, names) => {
  expect((await openApi(SHOP, { source })).names().sort().join(' ')).toBe(names);
});

test('tools share the schemas of their document', async () => {
  const pet = () => taking({ $ref: '#/components/schemas/Pet' });
  const api = await openApi({
    paths: { '/x': { put: pet(), post: pet() } },
    components: { schemas: { Pet: object({}) } },
  });
  const [put, post] = api.catalog.entries.map(({ tool }) => tool.inputs);
  expect(put.properties.body).toEqual({ $ref: '#/$defs/Pet' });
  expect(put.$defs).toBe(post.$defs);
});
