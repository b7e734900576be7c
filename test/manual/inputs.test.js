import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { bindTool, isBoundTo } from '../../src/envelope/plan/tools.ts';
import { defaultsOf } from '../../src/schema/inputs.ts';
import { resolvePointer } from '../../src/schema/pointer.ts';
import { Service } from '../../src/service/service.ts';
import { connect } from '../support/client.js';
import { makeFolder, writeManual } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const each = (properties, change) =>
  Object.fromEntries(Object.entries(properties).map(([name, schema]) => [name, change(schema, name)]));

/** Ways to write the same inputs. */
const SPELLINGS = Object.entries({
  'as they are': (properties) => ({ type: 'object', properties }),
  'each behind $ref': (properties) => ({
    properties: each(properties, (_, name) => ({ $ref: `#/$defs/${name}` })),
    $defs: properties,
  }),
  'each under allOf': (properties) => ({ properties: each(properties, (schema) => ({ allOf: [schema] })) }),
  'under a root allOf': (properties) => ({ allOf: [{ properties }] }),
  'behind a root $ref': (properties) => ({
    $ref: '#/definitions/a~1b',
    definitions: { 'a/b': { properties } },
  }),
});

const manualOf = (inputs, template) => writeManual([{ name: 't', inputs, tool_call_template: template }]);
const http = (url, more) => ({ call_template_type: 'http', url, ...more });
const printArguments = (more) => ({ call_template_type: 'cli', command: 'printf', args: ['%s,'], ...more });

describe.each(SPELLINGS)('inputs written %s', (_, spell) => {
  test('fill placeholders, have their defaults sent, and pass check', async () => {
    const { url, requests } = await startUpstream();
    const manual = manualOf(
      spell({ id: { type: 'string' }, size: { type: 'int', default: '20' } }),
      http(`${url}/\${id}`, { http_method: 'POST', body: { size: '${size}' }, headers: { 'X-Id': '{id}' } }),
    );
    await (await connect([manual])).text('api__t', { id: 'a' });
    expect(requests).toMatchObject([{ url: '/a', body: '{"size":20}', headers: { 'x-id': 'a' } }]);
    expect((await runCli(['check', manual])).stdout).toBe('1 tool, 0 errors, 0 warnings\n');
  });

  test('reach a program in their order, with the options that they list', async () => {
    const inputs = spell({ mode: { enum: ['-a', '-b'] }, file: { type: 'string' } });
    const server = await connect([manualOf(inputs, printArguments({ param_style: 'positional' }))]);
    expect(await server.text('api__t', { file: 'x', mode: '-a' })).toBe('-a,x,');
    expect(await server.failure('api__t', { file: '-a' })).toContain('could take it for an option');
    expect(await server.failure('api__t', { other: 'x' })).toContain("not among the tool's inputs");
  });

  test('give GraphQL variables their types', async () => {
    const { url, requests } = await startUpstream(() => ({ data: { t: 1 } }));
    const inputs = spell({ price: { type: 'double' }, sizes: { type: 'array', items: { type: 'integer' } } });
    const server = await connect([manualOf(inputs, { call_template_type: 'graphql', url })]);
    await server.text('api__t', { price: 2, sizes: [] });
    expect(JSON.parse(requests[0].body).query).toContain('($price: Float!, $sizes: [Int!]!)');
  });

  test('have an unknown type reported', async () => {
    const manual = manualOf(spell({ id: { type: 'strng' } }), http('https://api.example/'));
    expect((await runCli(['check', manual])).stdout).toContain('the unknown type "strng"');
  });
});

test('an input in a branch of a root union is an argument, and its default is not sent', async () => {
  const { url, requests } = await startUpstream();
  const branch = (name) => ({ properties: { [name]: { type: 'string', default: 'x' } }, required: [name] });
  const template = http(url, { query_params: { a: '${a}', b: '${b}' } });
  const server = await connect([manualOf({ oneOf: [branch('a'), branch('b')] }, template)]);
  await server.text('api__t', { b: '1' });
  expect(requests[0].url).toBe('/?b=1');
});

test.each([
  [
    { x: 'double', y: 'string', z: 'Long' },
    { x: { type: 'number' }, y: { type: 'string' }, z: { type: 'integer' } },
  ],
  [
    { x: 'uuid', y: 'string' },
    { x: {}, y: { type: 'string' } },
  ],
  [{ type: 'null' }, {}],
  [{ type: 'Object', title: 'Nothing' }, {}],
])('the flat map %j is published', async (inputs, properties) => {
  const server = await connect([manualOf(inputs, http('https://api.example/'))]);
  const listed = (await server.tools()).find(({ name }) => name === 'api__t');
  expect(listed.inputSchema.properties).toEqual(properties);
});

test('init takes the type names that manuals take', async () => {
  const cwd = makeFolder();
  await runCli(['init', '--output', 'm.yaml', '--', 'sleep', '{seconds:double}'], { cwd });
  const [listed] = await (await connect([join(cwd, 'm.yaml')])).tools();
  expect(listed.inputSchema.properties.seconds.type).toBe('number');
});

test('the outermost default wins, and a cycle of references ends', () => {
  const $defs = { a: { default: 1 }, loop: { $ref: '#/$defs/loop' } };
  const properties = { a: { $ref: '#/$defs/a', default: null }, loop: $defs.loop };
  expect(defaultsOf({ inputs: { properties, $defs } })).toEqual({ a: null });
});

test.each([
  ['/a~1b/1', 2],
  ['/c%20d', 3],
  ['/100%', 4],
  ['/~01', 5],
  ['/a~1b/length', undefined],
  ['/constructor', undefined],
])('the pointer %s gives %s', (pointer, value) => {
  expect(resolvePointer({ 'a/b': [1, 2], 'c d': 3, '100%': 4, '~1': 5 }, pointer)).toBe(value);
});

describe('fingerprints', () => {
  const template = http('https://api.example/', { http_method: 'POST', headers: { 'X-A': '{a}' } });
  const behindReference = (value) => ({
    properties: { a: { $ref: '#/$defs/a' } },
    $defs: { a: { default: value } },
  });

  async function entryOf(inputs, written = template) {
    const service = await Service.open({ sources: [manualOf(inputs, written)], offline: true });
    onTestFinished(() => service.close());
    await service.catalog.settled();
    return service.catalog.entries.find(({ name }) => name === 'api__t');
  }

  // Version 0.1.0 computed these. Never write them again: they stand for what users have stored.
  test.each([
    ['bbfb040358f7ed237e183b7dd53d7553', true, { properties: { a: { type: 'integer', default: '1' } } }],
    ['213ba467409ea3df77e7ca4445d60d0f', true, { a: 'str', b: { type: 'string', default: 'x' } }],
    ['a2d2d7b9b5b417fd3e097cc1fbcf7a55', false, behindReference(1)],
    ['f9393c4b8aa38618cccf0fb242473101', false, { properties: { a: { type: 'int', default: '1' } } }],
    ['f4a1de8406ef28d24643278990088202', false, { allOf: [{ properties: { a: { default: 1 }, body: {} } }] }],
    ['f4a1de8406ef28d24643278990088202', false, { a: 'double', b: { type: 'string', default: 'x' } }],
  ])('the stored %s is recognised', async (stored, isUnchanged, inputs) => {
    const entry = await entryOf(inputs);
    expect(isBoundTo(entry, { fingerprint: stored })).toBe(true);
    expect(isBoundTo(entry, { fingerprint: stored, fingerprintVersion: 2 })).toBe(isUnchanged);
    const moved = await entryOf(inputs, { ...template, url: 'https://other.example/' });
    expect(isBoundTo(moved, { fingerprint: stored })).toBe(false);
  });

  test('a changed or added default behind $ref is noticed', async () => {
    const bound = bindTool(await entryOf(behindReference(1)));
    expect(isBoundTo(await entryOf(behindReference(1)), bound)).toBe(true);
    expect(isBoundTo(await entryOf(behindReference(2)), bound)).toBe(false);
    const unset = bindTool(await entryOf(behindReference(undefined)));
    expect(isBoundTo(await entryOf(behindReference(1)), unset)).toBe(false);
  });
});
