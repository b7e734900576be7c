import { expect, test } from 'vitest';
import { publishOutputSchema, publishSchema } from '../../src/schema/publish.ts';
import { checkArguments } from '../../src/schema/validate.ts';
import { portabilityFaults } from '../support/portable.js';

function publish(inputs) {
  const published = publishSchema({ inputs });
  expect(portabilityFaults({ name: 'tool', inputSchema: published.schema })).toEqual([]);
  return published;
}

const string = { type: 'string' };
const manyOf = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, index) => make(index)));

test.each([
  [true, {}],
  ['string', string],
  [{ type: 'array' }, { type: 'array', items: {} }],
  [{ type: 'file' }, { type: 'string', format: 'binary' }],
  [
    { type: 'string', nullable: true, description: 'd' },
    { anyOf: [string, { type: 'null' }], description: 'd' },
  ],
  [{ type: ['string', 'integer'], minimum: 1 }, { anyOf: [string, { type: 'integer', minimum: 1 }] }],
  [
    { type: 'number', minimum: 0, exclusiveMinimum: true },
    { type: 'number', exclusiveMinimum: 0 },
  ],
  [{ type: 'integer', maximum: 2n ** 63n - 1n, default: 'x' }, { type: 'integer' }],
  [
    { type: 'string', pattern: '^(?!x)', example: 'a', xml: {} },
    { type: 'string', examples: ['a'] },
  ],
  [{ type: 'string', pattern: '[a\\_]' }, string],
  [
    { items: [string], additionalItems: false },
    { type: 'array', prefixItems: [string], items: {}, maxItems: 1 },
  ],
  [
    { $ref: '#/definitions/id', description: 'mine' },
    { type: 'integer', description: 'mine' },
  ],
  [{ $ref: '#/nowhere' }, {}],
  [{ $ref: '#/properties/v' }, {}],
  [
    { allOf: [{ properties: { a: string } }, { properties: { b: { ...string, required: true } } }] },
    { type: 'object', properties: { a: string, b: string }, required: ['b'] },
  ],
  [
    {
      type: 'integer',
      oneOf: [
        { const: 1, title: 'TEXT' },
        { const: 2, title: 'VOICE' },
      ],
    },
    { type: 'integer', enum: [1, 2], description: '1: TEXT\n2: VOICE' },
  ],
])('publishes a property portably %#', (v, expected) => {
  const definitions = { id: { type: 'integer', description: 'theirs' } };
  const { schema } = publish({
    $schema: 'http://json-schema.org/draft-07/schema#',
    properties: { v },
    definitions,
  });
  expect(schema).toStrictEqual({ type: 'object', properties: { v: expected } });
});

test('flattens a union at the root, and says in words what it asked for', () => {
  const branch = (kind, key) => ({
    properties: { kind: { const: kind }, [key]: string },
    required: ['kind', key],
  });
  expect(publish({ oneOf: [branch('mail', 'address'), branch('sms', 'number')] }).schema).toStrictEqual({
    type: 'object',
    properties: { kind: { type: 'string', enum: ['mail', 'sms'] }, address: string, number: string },
    required: ['kind'],
    description: 'Give address, or number.',
  });
});

test('cuts a cycle, and restores renamed keys below the cut', () => {
  const node = {
    type: 'object',
    properties: {
      '@id': string,
      parts: { type: 'array', items: { $ref: '#/$defs/node' } },
      notes: { type: 'object' },
    },
  };
  const { schema, restore } = publish({
    properties: {
      'page[size]': string,
      'a b': string,
      a_b: string,
      名前: string,
      tree: { $ref: '#/$defs/node' },
    },
    $defs: { node },
  });
  const [, clashing, , foreign] = Object.keys(schema.properties);
  expect(schema.properties.tree.properties.parts.items).toEqual({ type: 'object' });
  const tree = (key) => ({ parts: [{ parts: [{ [key]: 'x', notes: { id: 'free' } }] }] });
  expect(restore({ page_size: '1', [clashing]: '2', a_b: '3', [foreign]: '4', tree: tree('id') })).toEqual({
    'page[size]': '1',
    'a b': '2',
    a_b: '3',
    名前: '4',
    tree: tree('@id'),
  });
  expect(restore({ tree: JSON.stringify(tree('id')) })).toEqual({ tree: tree('@id') });
});

test('cuts a huge schema by depth, keeps what is required, and checks against the whole', () => {
  const level = (index) => ({
    type: 'object',
    properties: { id: string, ...manyOf(8, (key) => [`p${key}`, { $ref: `#/$defs/l${index + 1}` }]) },
    required: ['id'],
  });
  const inputs = { $ref: '#/$defs/l0', $defs: manyOf(30, (index) => [`l${index}`, level(index)]) };
  const { schema } = publish(inputs);
  expect(schema.properties.p0.properties.p0).toEqual({
    type: 'object',
    properties: { id: string },
    required: ['id'],
  });
  const nest = (depth, id) => (depth === 0 ? { id } : { id: 'a', p1: nest(depth - 1, id) });
  expect(checkArguments({ inputs }, nest(9, 'a'))).toEqual(nest(9, 'a'));
  expect(() => checkArguments({ inputs }, nest(9, 1))).toThrow('must be a string, but is 1.');
});

test('shortens descriptions, then enums, before it leaves out an argument', () => {
  const wordy = { ...string, description: `The first sentence is kept. ${'More. '.repeat(200)}` };
  const described = publish({ properties: manyOf(50, (index) => [`p${index}`, wordy]) }).schema;
  expect(described.properties.p49).toEqual({ ...string, description: 'The first sentence is kept.' });

  const city = { ...string, enum: Object.keys(manyOf(5000, (index) => [`city${index}`])) };
  expect(publish({ properties: { city } }).schema.properties).toEqual({ city: string });

  const properties = manyOf(5000, (index) => [`p${index}`, string]);
  const { schema } = publish({ properties, required: ['p4999'], additionalProperties: false });
  expect([schema.required, schema.additionalProperties]).toEqual([['p4999'], undefined]);
});

test('publishes an output schema only if it is that of an object', () => {
  const outputs = { type: 'object', properties: { 'a b': string }, additionalProperties: false };
  expect(publishOutputSchema({ $schema: 'http://json-schema.org/draft-07/schema#', ...outputs })).toEqual(
    outputs,
  );
  expect(publishOutputSchema({ type: 'array' })).toBeUndefined();
});
