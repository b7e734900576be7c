import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeFolder } from '../support/files.js';
import { runCli } from '../support/program.js';
import { bodyOf, LIST, object, openApi, single, STRING } from './support.js';

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const withSchemas = (fields, schemas, rest) => openApi(single(fields, { components: { schemas }, ...rest }));

test('a parameter is required though its schema is read-only elsewhere', async () => {
  const parameters = [{ name: 'id', in: 'path', required: true, schema: ref('Id') }];
  const api = await withSchemas(
    { parameters },
    { Id: { type: 'integer', readOnly: true } },
    { route: '/{id}' },
  );
  expect(await api.refusal({})).toContain('"id" is required, but missing.');
  expect((await api.send({ id: '7' })).url).toBe('/7');
});

test('a list within an exploded object repeats its key', async () => {
  const parameters = [{ name: 'pageable', in: 'query', schema: object({ sort: LIST }) }];
  const api = await openApi(single({ parameters }));
  expect((await api.send({ pageable: { page: 2, sort: ['a', 'b'] } })).url).toBe('/x?page=2&sort=a&sort=b');
});

test('a pattern written between slashes does not refuse every value', async () => {
  const parameters = [{ name: 'code', in: 'query', schema: { type: 'string', pattern: '/^[a-z]+$/i' } }];
  expect((await (await openApi(single({ parameters }))).send({ code: 'Ab' })).url).toBe('/x?code=Ab');
});

test('a closed base takes what an allOf adds to it', async () => {
  const Base = { ...object({ id: STRING }), additionalProperties: false };
  const requestBody = bodyOf('application/json', { allOf: [ref('Base'), object({ size: STRING })] });
  const api = await withSchemas({ requestBody }, { Base });
  expect((await api.send({ body: { id: 'a', size: 'm' } })).body).toBe('{"id":"a","size":"m"}');
});

test('each branch says which value of the discriminator picks it', async () => {
  const schemas = {
    Cat: object({ kind: STRING }),
    Dog: object({ kind: STRING }),
    Eel: object({ kind: { const: 'e' } }),
  };
  const discriminator = { propertyName: 'kind', mapping: { cat: ref('Cat').$ref, kitten: 'Cat' } };
  const requestBody = bodyOf('application/json', { oneOf: Object.keys(schemas).map(ref), discriminator });
  const { body } = (await withSchemas({ requestBody }, schemas)).inputs().properties;
  expect(body.anyOf.map(({ properties }) => properties?.kind.description)).toEqual([
    'In this form, "cat" or "kitten".',
    'In this form, "Dog".',
    undefined,
  ]);
});

test.each([200, 'default'])(
  'JSON is asked for when the response %s is behind a reference',
  async (status) => {
    const components = { responses: { Ok: { content: { 'text/xml': {}, 'application/json': {} } } } };
    const responses = { [status]: { $ref: '#/components/responses/Ok' } };
    const api = await openApi(single({ responses }, { components }));
    expect((await api.send({})).headers.accept).toBe('application/json, text/xml;q=0.9');
  },
);

test('of a server listed with and without TLS, the one with is used', async () => {
  const servers = ['http://api.example/v1', 'https://test.example', 'https://api.example/v1'].map((url) => ({
    url,
  }));
  const document = JSON.stringify(single({}, { openapi: '3.0.3', servers }));
  const { stdout } = await runCli(['convert', join(makeFolder({ 'api.json': document }), 'api.json')]);
  expect(JSON.parse(stdout).tools[0].tool_call_template.url).toBe('https://api.example/v1/x');
});

test('a grammar of unions and lists is cut, and keeps its argument', async () => {
  const rule = (index) => ref(`R${index % 40}`);
  const forms = (index) => [
    STRING,
    rule(index + 1),
    rule(index * 7),
    ...[1, 2, 3].map((step) => ({ type: 'array', items: rule(index + step) })),
  ];
  const schemas = Object.fromEntries(
    Array.from({ length: 40 }, (_, index) => [`R${index}`, { anyOf: forms(index) }]),
  );
  const api = await withSchemas({ requestBody: bodyOf('application/json', rule(1)) }, schemas);
  expect(api.inputs().required).toEqual(['body']);
  expect((await api.send({ body: [[['a']]] })).body).toBe('[[["a"]]]');
});
