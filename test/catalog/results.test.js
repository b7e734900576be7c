import { expect, test } from 'vitest';
import { LOCAL_CALLER } from '../../src/catalog/caller.ts';
import { toToolResult } from '../../src/server/results/index.ts';
import { ResultStore } from '../../src/service/results.ts';
import { connect } from '../support/client.js';
import { step } from '../support/envelopes.js';
import { tool, withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const NOTICE = /\n\n\[Cut after \d+ of \d+ characters\. Get the rest with read_result (\{.*\}).*\]$/;
const idIn = (text) => /"id": "([^"]+)"/.exec(text)[1];

test('a large result can be read in pages or by query', async () => {
  const rows = `[${Array.from({ length: 40 }, (_, index) => `{"id":90071992547409${index + 60}}`).join()}]`;
  const bodies = {
    '/rows': ['application/json', rows],
    '/faces': ['text/plain', `a${'😀'.repeat(150)}`],
    '/photo': ['image/png', Buffer.alloc(900, 1)],
    '/paper': ['application/pdf', Buffer.alloc(9, 1)],
  };
  const upstream = await startUpstream(({ url }, response) =>
    response.writeHead(200, { 'content-type': bodies[url][0] }).end(bodies[url][1]),
  );
  const get = tool('get', { call_template_type: 'http', url: `${upstream.url}/{page}` }, { page: 'string' });
  const limits = { result_characters: 100, result_bytes: 1000 };
  const sources = [{ call_template_type: 'file', file_path: 'api.json' }];
  const server = await connect(
    withConfig({ manual_call_templates: sources, limits }, { 'api.json': { tools: [get] } }),
  );
  const open = (page) => server.text('api__get', { page });
  const pagesFrom = async (text) => {
    const cut = NOTICE.exec(text);
    return cut
      ? [text.slice(0, cut.index), ...(await pagesFrom(await server.text('read_result', JSON.parse(cut[1]))))]
      : [text];
  };

  const faces = await open('faces');
  const pages = await pagesFrom(faces);
  expect(pages.map(({ length }) => length)).toEqual([99, 100, 100, 2]);
  expect(pages.join('')).toBe(bodies['/faces'][1]);

  const id = idIn(await open('rows'));
  expect(await server.text('read_result', { id, query: '[-1].id' })).toBe('9007199254740999');
  expect((await pagesFrom(await server.text('read_result', { id, query: '[*]' }))).join('')).toBe(rows);
  expect(await server.failure('read_result', { id, query: '[' })).toContain('It is not valid JMESPath');
  expect(await server.failure('read_result', { id, offset: 5000 })).toBe(
    'The offset 5000 is past the end: the text has 961 characters.',
  );
  expect(await server.failure('read_result', { id: idIn(faces), query: 'a' })).toBe(
    'The result is not JSON, so "query" cannot be used. Read it with "offset".',
  );
  expect(await server.failure('read_result', { id: 'res_1' })).toBe(
    'There is no result "res_1". Only recent results are kept, so call the tool again.',
  );

  const photo = await open('photo');
  expect(photo).toContain('its 900 bytes of image/png are left out');
  const base64 = await pagesFrom(await server.text('read_result', { id: idIn(photo) }));
  expect(base64.join('')).toBe(bodies['/photo'][1].toString('base64'));
  const uriOfPaper = async () => (await server.call('api__get', { page: 'paper' })).content[0].resource.uri;
  expect(await uriOfPaper()).not.toBe(await uriOfPaper());

  const envelope = [step('rows', 'api__get', { page: 'rows' })];
  const { steps } = await server.json('run_envelope', { envelope });
  expect(await server.text('read_result', { id: steps[0].result_id, query: 'length(@)' })).toBe('40');
});

test('an MCP result is whole until it is too large, and then keeps what its schema promises', () => {
  const results = new ResultStore();
  const service = {
    results,
    catalog: { settings: { limits: { result_characters: 5000, result_bytes: 1e6 } } },
  };
  const present = (result, hasOutputSchema) =>
    toToolResult(
      { kind: 'output', output: { kind: 'mcp', result }, hasOutputSchema },
      { service, caller: LOCAL_CALLER },
    );
  const block = (text) => ({ type: 'text', text });
  const small = { content: [block('a'), block('b')], structuredContent: { a: 1 }, _meta: { b: 2 } };
  expect(present(small, true)).toEqual(small);

  const long = 'x'.repeat(9000);
  const large = { content: [block('summary'), block(long)], structuredContent: { size: 9000, long } };
  const promised = present(large, true);
  expect(promised.content).toEqual([block('summary'), block(expect.stringMatching(NOTICE))]);
  expect(promised.structuredContent).toEqual({ size: 9000, long: expect.stringMatching(NOTICE) });
  expect(results.get(idIn(promised.structuredContent.long), LOCAL_CALLER)).toBe(long);

  const free = present(large, false);
  expect(free.structuredContent).toBeUndefined();
  expect(JSON.parse(results.get(idIn(free.content[2].text), LOCAL_CALLER))).toEqual(large.structuredContent);
  expect(present({ content: Array(900).fill(block('0123456789')) }, false).content).toHaveLength(1);
});

test('the store keeps recent results, each for its own caller', () => {
  const store = new ResultStore();
  const [used, unused] = [store.put('a', LOCAL_CALLER), store.put('b', LOCAL_CALLER)];
  expect(store.get(used, { name: 'other' })).toBeUndefined();
  store.get(used, LOCAL_CALLER);
  for (let count = 0; count < 999; count++) store.put('c', LOCAL_CALLER);
  expect([used, unused].map((id) => store.get(id, LOCAL_CALLER))).toEqual(['a', undefined]);
});
