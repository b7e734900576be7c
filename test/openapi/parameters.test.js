import { expect, test } from 'vitest';
import { parseManual } from '../../src/manual/manual.ts';
import { bodyOf, LIST, object, openApi, single, STRING } from './support.js';

const VALUES = ['a b', ['a', 'b,c'], { r: 1, g: 'x=y' }];

async function sendEach(parameter, read) {
  const route = parameter.in === 'path' ? '/{c}' : '/';
  const api = await openApi(single({ parameters: [{ name: 'c', schema: {}, ...parameter }] }, { route }));
  const written = [];
  for (const c of VALUES) written.push(read(await api.send({ c })));
  return written;
}

test.each([
  ['simple', false, 'a%20b', 'a,b%2Cc', 'r,1,g,x%3Dy'],
  ['simple', true, 'a%20b', 'a,b%2Cc', 'r=1,g=x%3Dy'],
  ['label', false, '.a%20b', '.a,b%2Cc', '.r,1,g,x%3Dy'],
  ['label', true, '.a%20b', '.a.b%2Cc', '.r=1.g=x%3Dy'],
  ['matrix', false, ';c=a%20b', ';c=a,b%2Cc', ';c=r,1,g,x%3Dy'],
  ['matrix', true, ';c=a%20b', ';c=a;c=b%2Cc', ';r=1;g=x%3Dy'],
])('a path parameter in the %s style with explode %s', async (style, explode, ...expected) => {
  expect(await sendEach({ in: 'path', style, explode }, ({ url }) => url.slice(1))).toEqual(expected);
});

test.each([
  [{}, 'c=a%20b', 'c=a&c=b%2Cc', 'r=1&g=x%3Dy'],
  [{ explode: false }, 'c=a%20b', 'c=a,b%2Cc', 'c=r,1,g,x%3Dy'],
  [{ style: 'spaceDelimited' }, 'c=a%20b', 'c=a%20b%2Cc', 'c=r%201%20g%20x%3Dy'],
  [{ style: 'pipeDelimited' }, 'c=a%20b', 'c=a%7Cb%2Cc', 'c=r%7C1%7Cg%7Cx%3Dy'],
  [{ style: 'pipeDelimited', explode: true }, 'c=a%20b', 'c=a&c=b%2Cc', 'r=1&g=x%3Dy'],
  [{ style: 'deepObject' }, 'c=a%20b', 'c%5B0%5D=a&c%5B1%5D=b%2Cc', 'c%5Br%5D=1&c%5Bg%5D=x%3Dy'],
  [
    { content: { 'application/json': {} } },
    ...VALUES.map((value) => `c=${encodeURIComponent(JSON.stringify(value))}`),
  ],
])('a query parameter with %j', async (fields, ...expected) => {
  expect(await sendEach({ in: 'query', ...fields }, ({ url }) => url.slice(2))).toEqual(expected);
});

test.each([
  ['header', false, 'a b', 'a,b,c', 'r,1,g,x=y'],
  ['header', true, 'a b', 'a,b,c', 'r=1,g=x=y'],
  ['cookie', false, 'c=a%20b', 'c=a,b%2Cc', 'c=r,1,g,x%3Dy'],
  ['cookie', true, 'c=a%20b', 'c=a; c=b%2Cc', 'r=1; g=x%3Dy'],
])('a %s with explode %s', async (place, explode, ...expected) => {
  expect(await sendEach({ in: place, explode }, ({ headers }) => headers.c ?? headers.cookie)).toEqual(
    expected,
  );
});

test.each([
  [undefined, 'c=a,b', 'a,b'],
  ['ssv', 'c=a%20b', 'a b'],
  ['tsv', 'c=a%09b', 'a\tb'],
  ['pipes', 'c=a%7Cb', 'a|b'],
  ['multi', 'c=a&c=b', 'a,b'],
])("Swagger's collectionFormat %s", async (collectionFormat, query, header) => {
  const parameters = [
    { name: 'c', in: 'query' },
    { name: 'h', in: 'header' },
  ].map((one) => ({ ...one, ...LIST, collectionFormat }));
  const api = await openApi(single({ parameters }, { swagger: '2.0' }));
  expect(await api.send({ c: ['a', 'b'], h: ['a', 'b'] })).toMatchObject({
    url: `/x?${query}`,
    headers: { h: header },
  });
});

test('allowReserved keeps reserved characters, but none that could add a parameter', async () => {
  const api = await openApi(
    single({ parameters: [{ name: 'to', in: 'query', allowReserved: true, schema: STRING }] }),
  );
  expect((await api.send({ to: 'a/b:c@d%2F&e#f+5%' })).url).toBe('/x?to=a/b:c@d%2F%26e%23f%2B5%25');
});

test('a value that spans segments keeps its slashes, but cannot climb', async () => {
  const api = await openApi(single({}, { route: '/v1/{+name}:copy/{key+}' }));
  expect((await api.send({ name: 'a/b c', key: 'd/e' })).url).toBe('/v1/a/b%20c:copy/d/e');
  expect(await api.refusal({ name: 'a/../b', key: 'd' })).toContain('cannot be empty, "." or ".."');
});

test('a name that several places share gets the place as a suffix', async () => {
  const parameters = ['cookie', 'header', 'query', 'path'].map((place) => ({
    name: 'id',
    in: place,
    schema: STRING,
  }));
  parameters.push({ name: 'body', in: 'query', schema: STRING });
  const api = await openApi(
    single({ parameters, requestBody: bodyOf('text/plain', STRING) }, { route: '/{id}' }),
  );
  const args = { id: 'p', id_query: 'q', id_header: 'h', id_cookie: 'c', body_query: 'bq', body: 'b' };
  expect(await api.send(args)).toMatchObject({
    url: '/p?id=q&body=bq',
    headers: { id: 'h', cookie: 'id=c' },
    body: 'b',
  });
});

test('a fragment of the route is dropped, its query kept, and a repeated parameter sent once', async () => {
  const parameters = [{ name: 'q', in: 'query', schema: STRING }];
  const api = await openApi(single({ parameters }, { route: '/find?v=2&q={q}#byName' }));
  expect((await api.send({ q: 'a' })).url).toBe('/find?v=2&q=a');
});

test('an argument that the operation does not have is refused', async () => {
  const api = await openApi(single({ parameters: [{ name: 'dryRun', in: 'query', schema: STRING }] }));
  expect(await api.refusal({ dry_run: 'All' })).toContain('Did you mean "dryRun"?');
});

test("a document's text never becomes a variable or a placeholder, also when its manual is read back", async () => {
  const parameters = [
    { name: '$filter', in: 'query', schema: STRING },
    { name: '$ids', in: 'query', explode: false, schema: LIST },
    { name: 'X-$Tag', in: 'header', schema: STRING },
    { name: 'body', in: 'query', schema: object({}), style: 'deepObject' },
  ];
  const key = { type: 'apiKey', in: 'query', name: '$key' };
  const rest = {
    route: '/$metadata/UTCP_ARG_x_UTCP_END/${row id}',
    components: { securitySchemes: { key } },
  };
  const env = { api_metadata: 'leak', api_filter: 'leak', api_API_KEY: 'k' };
  const api = await openApi(single({ parameters, security: [{ key: [] }, {}] }, rest), { env });
  expect(await api.send({ 'row-id': '7', $filter: '$a', $ids: ['1', '2'], 'X-$Tag': 't' })).toMatchObject({
    url: '/$metadata/UTCP%5FARG_x_UTCP_END/$7?%24ids=1,2&%24filter=%24a&%24key=k',
    headers: { 'x-$tag': 't' },
  });

  const { tool } = api.catalog.entries.find(({ builtIn }) => !builtIn);
  const written = JSON.stringify([{ name: 'call', inputs: tool.inputs, tool_call_template: tool.template }]);
  const context = { remote: false, customTypes: [], report: ({ message }) => expect.fail(message) };
  expect((await parseManual(JSON.parse(written), context)).tools[0].template).toEqual(tool.template);
});

test('JSON is asked for first where the operation offers several types', async () => {
  const responses = { 200: { content: { 'application/xml': {}, 'application/vnd.shop+json': {} } } };
  const api = await openApi(single({ responses }));
  expect((await api.send({})).headers.accept).toBe('application/vnd.shop+json, application/xml;q=0.9');
});
