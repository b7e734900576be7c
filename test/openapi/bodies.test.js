import { expect, test } from 'vitest';
import { bodyOf, LIST, object, openApi, single, STRING } from './support.js';

const BINARY = { type: 'string', format: 'binary' };
const BYTES = Buffer.from([0, 255, 13, 10]);
const BASE64 = BYTES.toString('base64');

const withBody = (type, schema, more, rest) =>
  openApi(single({ requestBody: bodyOf(type, schema, more) }, rest));

async function partsOf({ bytes, headers }) {
  const form = await new Response(bytes, { headers: { 'content-type': headers['content-type'] } }).formData();
  const read = async (part) => [part.name, part.type, Buffer.from(await part.arrayBuffer())];
  return Promise.all(
    [...form].map(async ([name, part]) => [name, typeof part === 'string' ? part : await read(part)]),
  );
}

test('the fields of a form follow their encoding', async () => {
  const encoding = {
    meta: { style: 'deepObject' },
    ids: { explode: false },
    raw: { contentType: 'application/json' },
  };
  const api = await withBody('application/x-www-form-urlencoded', object({}), { encoding });
  const body = {
    meta: { a: [{ b: 1 }] },
    ids: [1, 2],
    raw: ['x'],
    tags: ['a', 'b'],
    near: { c: 2 },
    none: null,
  };
  expect(decodeURIComponent((await api.send({ body })).body)).toBe(
    'meta[a][0][b]=1&ids=1,2&raw=["x"]&tags=a&tags=b&near={"c":2}',
  );
});

test('multipart carries text, JSON and files', async () => {
  const schemas = { File: BINARY };
  const scans = { type: 'array', items: { $ref: '#/components/schemas/File' } };
  const schema = object({ title: STRING, tags: LIST, meta: object({}), logo: BINARY, scans });
  const encoding = { logo: { contentType: 'image/png, image/jpeg' } };
  const api = await withBody('multipart/form-data', schema, { encoding }, { components: { schemas } });
  const named = `data:application/pdf;name=a%20b.pdf;base64,${BASE64}`;
  const request = await api.send({
    body: { title: 'é', tags: ['a', 'b'], meta: { n: 1 }, logo: BASE64, scans: [named] },
  });
  expect(await partsOf(request)).toEqual([
    ['title', 'é'],
    ['tags', 'a'],
    ['tags', 'b'],
    ['meta', '{"n":1}'],
    ['logo', ['logo', 'image/png', BYTES]],
    ['scans', ['a b.pdf', 'application/pdf', BYTES]],
  ]);
  expect(request.body).toContain('name="meta"\r\nContent-Type: application/json\r\n');
  expect(api.inputs().properties.body.properties.logo.description).toContain('base64');
});

test.each([
  [{ type: 'string', contentMediaType: 'image/png' }, 'image/png'],
  [{ anyOf: [BINARY, { type: 'null' }] }, 'application/octet-stream'],
  [{}, 'application/octet-stream'],
  [{ type: 'string', contentEncoding: 'binary' }, 'application/octet-stream'],
])('in OpenAPI 3.1 the part %j is a file', async (file, type) => {
  const api = await withBody('multipart/form-data', object({ file }), {}, { openapi: '3.1.0' });
  expect(await partsOf(await api.send({ body: { file: BASE64 } }))).toEqual([
    ['file', ['file', type, BYTES]],
  ]);
});

test('the name of a part or file cannot add a header', async () => {
  const api = await withBody('multipart/form-data', object({ file: BINARY }));
  const { body } = await api.send({ body: { 'a"\r\nX: 1': 'v', file: 'data:;name=%22%0D%0AY:2;base64,' } });
  expect(body.match(/name=".*/g)).toEqual(['name="a%22%0D%0AX: 1"', 'name="file"; filename="%22%0D%0AY:2"']);
});

test.each([
  ['application/octet-stream', BINARY, 'application/octet-stream'],
  ['image/png', undefined, 'image/png'],
  ['*/*', BINARY, 'application/octet-stream'],
])('bytes for %s are given as base64', async (type, schema, sentType) => {
  const api = await withBody(type, schema);
  expect(await api.send({ body: BASE64 })).toMatchObject({
    bytes: BYTES,
    headers: { 'content-type': sentType },
  });
  expect(await api.refusal({ body: 'plain text' })).toBe(
    'api__call failed: The argument "body" is not base64. Encode the bytes as base64, even if they are text.',
  );
});

test('the caller names the type within a range', async () => {
  const api = await withBody('image/*', BINARY);
  expect(api.inputs().required).toEqual(['Content-Type', 'body']);
  expect((await api.send({ 'Content-Type': 'image/gif', body: BASE64 })).headers['content-type']).toBe(
    'image/gif',
  );
});

test.each([
  ['text/csv', STRING, 'a,é\n'],
  ['application/x-ndjson', undefined, '{"a":1}\n{"a":2}\n'],
  ['application/xml', object({ name: STRING }), '<pet><name>Rex</name></pet>'],
  ['application/octet-stream', { type: 'string', format: 'byte' }, BASE64],
])('text for %s is sent as it is', async (type, schema, body) => {
  expect(await (await withBody(type, schema)).send({ body })).toMatchObject({
    body,
    headers: { 'content-type': type },
  });
});

test.each([false, 0, '', null])('the JSON body %j is sent', async (body) => {
  expect((await (await withBody('application/json', {})).send({ body })).body).toBe(JSON.stringify(body));
});

test('of several types JSON is chosen', async () => {
  const content = { 'application/xml': {}, 'multipart/form-data': {}, 'application/json': {} };
  const api = await openApi(single({ requestBody: { content } }));
  expect((await api.send({ body: {} })).headers['content-type']).toBe('application/json');
});

const takingAny = (content, rest) => openApi(single({ requestBody: { required: true, content } }, rest));

test('a type that carries what the first cannot is an argument of its own', async () => {
  const api = await takingAny({
    'application/json': { schema: object({ title: STRING }, ['title']) },
    'application/xml': { schema: object({ title: STRING }) },
    'application/x-protobuf': { schema: object({ title: STRING }) },
    'multipart/form-data': { schema: object({ title: STRING, scan: BINARY }) },
    'application/json-patch+json': { schema: { type: 'array', items: {} } },
    'image/*': { schema: BINARY },
  });
  expect(Object.keys(api.inputs().properties)).toEqual([
    'body',
    'body_multipart',
    'body_patch',
    'body_bytes',
  ]);
  const sent = async (args) => {
    const { headers, bytes } = await api.send(args);
    return [headers['content-type'], bytes.toString('latin1')];
  };
  expect(await sent({ body: { title: 'a' } })).toEqual(['application/json', '{"title":"a"}']);
  expect(await sent({ body_patch: [] })).toEqual(['application/json-patch+json', '[]']);
  expect(await sent({ body_bytes: 'data:image/gif;base64,aGk=' })).toEqual(['image/gif', 'hi']);
  expect(await partsOf(await api.send({ body_multipart: { title: 'a', scan: BASE64 } }))).toEqual([
    ['title', 'a'],
    ['scan', ['scan', 'application/octet-stream', BYTES]],
  ]);
  expect(await api.refusal({ body: { title: 'a' }, body_patch: [] })).toBe(
    'api__call failed: A request has one body. Give only one of "body" and "body_patch".',
  );
  expect(await api.refusal({})).toContain('must have "body" or "body_multipart" or');
  expect(await api.refusal({ title: 'a' })).toContain('"title" is not allowed. Put it inside "body".');
});

test('operations that share a request body each offer its upload', async () => {
  const ref = { $ref: '#/components/schemas/Scan' };
  const content = { 'application/json': { schema: ref }, 'multipart/form-data': { schema: ref } };
  const operation = (operationId) => ({ operationId, requestBody: { content } });
  const api = await openApi({
    paths: { '/x': { post: operation('first'), put: operation('second') } },
    components: { schemas: { Scan: object({ file: BINARY }) } },
  });
  for (const name of ['first', 'second']) {
    expect(await partsOf(await api.send({ body_multipart: { file: BASE64 } }, name))).toEqual([
      ['file', ['file', 'application/octet-stream', BYTES]],
    ]);
  }
});

test('a data URL picks among several types of bytes', async () => {
  const api = await takingAny({ 'image/png': {}, 'image/jpeg': {} });
  const typeFor = async (body) => (await api.send({ body })).headers['content-type'];
  expect(await typeFor(BASE64)).toBe('image/png');
  expect(await typeFor(`data:image/jpeg;base64,${BASE64}`)).toBe('image/jpeg');
});

test('multipart takes files under any name', async () => {
  const api = await withBody('multipart/form-data', {
    ...object({ note: STRING }),
    additionalProperties: BINARY,
  });
  expect(await partsOf(await api.send({ body: { note: 'n', any: BASE64 } }))).toEqual([
    ['note', 'n'],
    ['any', ['any', 'application/octet-stream', BYTES]],
  ]);
});

test.each([
  ['application/x-ndjson', { type: 'array', items: object({}) }, [{ a: 1 }, { a: 2 }], '{"a":1}\n{"a":2}\n'],
  ['application/yaml', object({ a: STRING }), 'a: b', 'a: b'],
  ['text/csv', { type: 'array', items: object({}) }, 'a\n1\n', 'a\n1\n'],
  ['application/octet-stream', { type: 'object' }, 'aGk=', 'hi'],
  ['text/plain; charset=iso-8859-1', STRING, 'é', 'é'],
])('a body of type %s is written in that type, whatever its schema', async (type, schema, body, bytes) => {
  expect((await (await withBody(type, schema)).send({ body })).bytes.toString('latin1')).toBe(bytes);
});

test('a read-only property is not required of a request', async () => {
  const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
  const schemas = { Id: { type: 'integer', readOnly: true }, Base: object({ id: ref('Id'), name: STRING }) };
  const schema = { allOf: [ref('Base'), { required: ['id', 'name'] }] };
  const api = await withBody('application/json', schema, {}, { components: { schemas } });
  expect((await api.send({ body: { name: 'Rex' } })).body).toBe('{"name":"Rex"}');
  expect(await api.refusal({ body: { id: 1 } })).toContain('name');
});

test("Swagger's form parameters make a form, or multipart when one is a file", async () => {
  const field = (name, more) => ({ name, in: 'formData', ...more });
  const parameters = [field('to', STRING), field('ids', LIST)];
  const form = await openApi(single({ parameters }, { swagger: '2.0' }));
  expect(await form.send({ to: 'a b', ids: ['1', '2'] })).toMatchObject({
    url: '/x',
    body: 'to=a+b&ids=1,2',
  });

  const upload = await openApi(
    single(
      { parameters: [...parameters, field('f', { type: 'file' }), field('g', BINARY)] },
      { swagger: '2.0' },
    ),
  );
  expect(await partsOf(await upload.send({ ids: ['1', '2'], f: BASE64, g: BASE64 }))).toEqual([
    ['ids', '1,2'],
    ['f', ['f', 'application/octet-stream', BYTES]],
    ['g', ['g', 'application/octet-stream', BYTES]],
  ]);
});

test("Swagger's body may be behind a reference, and its schema picks among the types", async () => {
  const parameters = { patch: { name: 'changes', in: 'body', schema: { $ref: '#/definitions/Patch' } } };
  const consumes = ['application/json-patch+json', 'application/merge-patch+json'];
  const rest = { swagger: '2.0', consumes, parameters, definitions: { Patch: object({}) } };
  const api = await openApi(single({ parameters: [{ $ref: '#/parameters/patch' }] }, rest));
  expect(await api.send({ body: { a: 1 } })).toMatchObject({
    body: '{"a":1}',
    headers: { 'content-type': consumes[1] },
  });
});
