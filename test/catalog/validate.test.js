import { describe, expect, test } from 'vitest';
import { allowsString, checkArguments } from '../../src/schema/validate.ts';

const withValue = (schema, more) => ({ inputs: { type: 'object', properties: { v: schema }, ...more } });

function faultsOf(tool, args, open) {
  try {
    checkArguments(tool, args, open);
    return '';
  } catch (error) {
    return error.message.replace('The arguments do not fit its schema. ', '');
  }
}

const tagged = {
  oneOf: [
    { properties: { kind: { const: 'text' }, body: { type: 'string' } }, required: ['kind', 'body'] },
    { properties: { kind: { const: 'count' }, body: { type: 'integer' } }, required: ['kind', 'body'] },
  ],
};

describe('values that are accepted as they are', () => {
  test.each([
    ['nullable beside an enum', { type: 'string', enum: ['a'], nullable: true }, null],
    ['a file', { type: 'file' }, 'abc'],
    ['an unknown type', { type: 'any' }, [1]],
    ['a format that is not met', { type: 'string', format: 'email' }, 'nobody'],
    ['a pattern that unicode mode refuses', { pattern: '^[a\\_]+$' }, 'a_'],
    ['a pattern for another engine', { pattern: '\\A\\p{Alpha}+\\z' }, 'abc'],
    ['an inline flag', { pattern: '(?i)^abc$' }, 'ABC'],
    ['a dangling reference', { $ref: '#/nowhere' }, 1],
    ['a reference to itself', { $ref: '#/properties/v' }, 1],
    ['overlapping branches', { oneOf: [{ type: 'integer' }, { type: 'number' }] }, 1],
    ['a big integer', { type: 'integer', maximum: 9223372036854775807n }, 9223372036854775807n],
    ['a price', { multipleOf: 0.01 }, 19.99],
    ['a string enum that YAML read as numbers', { type: 'string', enum: [1, 2] }, '1'],
    ['digits where a string is allowed', { anyOf: [{ type: 'integer' }, { type: 'string' }] }, '5'],
    ['an absent read-only property', { required: ['id'], properties: { id: { readOnly: true } } }, {}],
    ['one character of two code units', { maxLength: 1 }, '😀'],
    ['nonsense keywords', { properties: 3, required: 'x', items: 4, enum: {}, allOf: 1, not: null }, {}],
  ])('%s', (_name, schema, v) => {
    const args = { v };
    expect(checkArguments(withValue(schema), args)).toBe(args);
  });
});

test.each([
  [{ type: 'integer' }, '9007199254740993', 9007199254740993n],
  [{ type: 'number' }, '-1.5', -1.5],
  [{ type: ['boolean', 'null'] }, 'false', false],
  [{ enum: [1, 2] }, '2', 2],
  [{ type: 'array', items: { type: 'integer' } }, '["1", 2]', [1, 2]],
  [{ anyOf: [{ type: 'null' }, { type: 'object' }] }, '{"a":1}', { a: 1 }],
  [tagged, { kind: 'count', body: '3' }, { kind: 'count', body: 3 }],
  [{ properties: { a: { type: 'string' }, b: {} } }, { a: null, b: null }, { b: null }],
])('converts what a client got wrong: %j', (schema, given, sent) => {
  expect(checkArguments(withValue(schema), { v: given })).toStrictEqual({ v: sent });
});

test.each([
  [{ type: 'integer' }, 'ten', '"v" must be an integer, but is "ten".'],
  [{ type: 'integer' }, '1.5', '"v" must be an integer, but is "1.5".'],
  [{ type: 'number' }, '1e999', '"v" must be a number, but is "1e999".'],
  [{ type: 'string' }, 5, '"v" must be a string, but is 5.'],
  [{ enum: ['a', 'b'] }, 'c', '"v" must be one of "a", "b", but is "c".'],
  [{ minimum: 1, exclusiveMinimum: true }, 1, '"v" must be more than 1, but is 1.'],
  [
    { maximum: 2n ** 63n - 1n },
    2n ** 63n,
    '"v" must be at most 9223372036854775807, but is 9223372036854775808.',
  ],
  [{ pattern: '^[a\\_]+$' }, 'b', '"v" must be a string that matches ^[a\\_]+$, but is "b".'],
  [
    { pattern: '^(a+)+$' },
    `${'a'.repeat(50)}!`,
    `"v" must be a string that matches ^(a+)+$, but is "${'a'.repeat(50)}!".`,
  ],
  [{ items: [{ type: 'string' }], additionalItems: false }, ['a', 1], '"v[1]" is not allowed. Leave it out.'],
  [{ minItems: 2 }, [], '"v" has 0 items, but must have at least 2.'],
  [{ properties: { a: { required: true } } }, {}, '"v.a" is required, but missing.'],
  [{ required: ['constructor'] }, {}, '"v.constructor" is required, but missing.'],
  [
    { required: ['a'], properties: { a: { type: 'string' } } },
    { a: null },
    '"v.a" must be a string, but is null.',
  ],
  [
    { properties: { city: {} }, additionalProperties: false },
    { ciyt: 1 },
    '"v.ciyt" is not allowed. Did you mean "city"?',
  ],
  [
    { allOf: [{ properties: { a: {} } }], unevaluatedProperties: false },
    { a: 1, b: 1 },
    '"v.b" is not allowed. Leave it out.',
  ],
  [{ anyOf: [{ type: 'string' }, { type: 'null' }] }, [], '"v" must be a string or null, but is an array.'],
  [tagged, { kind: 'count', body: 'x' }, '"v.body" must be an integer, but is "x".'],
  [tagged, { kind: 'other', body: [] }, '"v.kind" must be "text" or "count", but is "other".'],
  [{ oneOf: [{ required: ['a'] }, { required: ['b'] }] }, {}, '"v" must have "a" or "b".'],
  [
    { oneOf: [{ required: ['a'] }, { required: ['b'] }] },
    { a: 1, b: 1 },
    '"v" must have either "a" or "b", but has both.',
  ],
  [{ dependencies: { a: ['b'] } }, { a: 1 }, '"v.b" is required, but missing.'],
])('names the fault %#', (schema, v, message) => {
  expect(faultsOf(withValue(schema), { v })).toBe(message);
});

test('follows references of every kind', () => {
  const definitions = {
    'a/b c': { type: 'integer' },
    named: { $anchor: 'n', $id: 'n.json', type: 'integer' },
  };
  for (const $ref of ['#/definitions/a~1b%20c', '#n', 'n.json']) {
    expect(checkArguments(withValue({ $ref }, { definitions }), { v: '1' })).toEqual({ v: 1 });
  }
});

test('checks deeply nested unions without trying every combination', () => {
  const branch = (key) => ({ type: 'object', properties: { v: { $ref: '#/properties/v' }, [key]: {} } });
  let args = { v: 1 };
  for (let level = 0; level < 60; level++) args = { v: args };
  expect(faultsOf(withValue({ anyOf: [branch('a'), branch('b')] }), args)).toMatch(
    /must be an object, but is 1\.$/,
  );
});

describe('values that are not known yet', () => {
  test.each([
    [tagged, { kind: '?', body: 3 }, ['kind']],
    [{ not: { properties: { a: { type: 'string' } } } }, { a: '?' }, ['a']],
    [{ if: { properties: { a: { const: 1 } } }, else: { required: ['b'] } }, { a: '?' }, ['a']],
    [{ enum: [[1, 2]] }, [1, '?'], [1]],
    [{ uniqueItems: true }, ['?', '?'], [1]],
    [{ type: 'integer' }, '7', []],
  ])('are no fault and stay as they are: %j', (schema, v, path) => {
    expect(checkArguments(withValue(schema), { v }, [['v', ...path]])).toEqual({ v });
  });

  test('hide no other fault', () => {
    const tool = withValue(tagged, { required: ['w'], additionalProperties: false });
    expect(faultsOf(tool, { v: { kind: '?' }, other: '?' }, [['v', 'kind'], ['other']])).toBe(
      '"v.body" is required, but missing. "other" is not allowed. Leave it out. "w" is required, but missing.',
    );
  });
});

test.each([
  [{ $ref: '#/$defs/ids' }, [], false],
  [{ $ref: '#/$defs/ids' }, [0], false],
  [{ anyOf: [{ $ref: '#/$defs/ids' }, { type: 'null' }] }, [0], false],
  [{ anyOf: [{ $ref: '#/$defs/ids' }, { items: { type: 'string' } }] }, [0], true],
  [{ allOf: [{}, { enum: [1] }] }, [], false],
  [{ additionalProperties: { type: 'boolean' } }, ['any'], false],
  [tagged, ['body'], true],
  [{ $ref: '#/properties/v' }, ['deep', 1], true],
])('knows where a string is allowed %#', (schema, path, allowed) => {
  const $defs = { ids: { type: 'array', items: { type: 'integer' } } };
  expect(allowsString(withValue(schema, { $defs }), ['v', ...path])).toBe(allowed);
});
