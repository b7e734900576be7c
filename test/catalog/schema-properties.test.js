import Ajv from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { publishSchema } from '../../src/schema/publish.ts';
import { checkArguments } from '../../src/schema/validate.ts';
import { portabilityFaults } from '../support/portable.js';

const RUNS = { seed: 4, numRuns: 200 };
const ajv = new Ajv({ strict: false, validateSchema: false });
const key = fc.constantFrom('a', 'b', 'c');
const scalar = fc.constantFrom(null, true, 0, 1, 2.5, '', 'a', 'abc');
const some = (item) => fc.array(item, { minLength: 1, maxLength: 3 });
const optional = (fields) => fc.record(fields, { requiredKeys: [] });

const { value, schema } = fc.letrec((tie) => {
  const nested = (...choices) => fc.oneof({ maxDepth: 3, depthIdentifier: 'nesting' }, ...choices);
  const typed = (type, fields) =>
    fc
      .tuple(fc.constantFrom(type, [type, 'null']), optional(fields))
      .map(([type, more]) => ({ type, ...more }));
  const child = tie('schema');
  return {
    value: nested(
      scalar,
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(key, tie('value'), { noNullPrototype: true }),
    ),
    schema: nested(
      fc.oneof(
        fc.boolean(),
        fc.record({ enum: some(scalar) }),
        typed('string', { minLength: fc.nat(2), pattern: fc.constant('^a') }),
        typed('integer', { minimum: fc.nat(2) }),
        typed('number', { exclusiveMaximum: fc.nat(3) }),
      ),
      typed('array', {
        items: child,
        prefixItems: some(child),
        maxItems: fc.nat(2),
        uniqueItems: fc.boolean(),
      }),
      typed('object', {
        properties: fc.dictionary(key, child),
        required: fc.uniqueArray(key),
        additionalProperties: child,
        anyOf: some(child),
      }),
      fc.record({ anyOf: some(child) }),
      fc.record({ allOf: some(child) }),
      fc.record({ not: child }),
    ),
  };
});

function isAcceptedUnchanged(inputs, args) {
  try {
    return checkArguments({ inputs }, args) === args;
  } catch (error) {
    if (error.code !== 'invalid_arguments') throw error;
    return false;
  }
}

test('agrees with Ajv, and publishes a schema that allows whatever the original does', () => {
  fc.assert(
    fc.property(schema, fc.array(value, { minLength: 20, maxLength: 20 }), (v, values) => {
      const inputs = { type: 'object', properties: { v } };
      const inputSchema = publishSchema({ inputs }).schema;
      expect(portabilityFaults({ name: 'tool', inputSchema })).toEqual([]);
      const [original, published] = [ajv.compile(inputs), ajv.compile(inputSchema)];
      for (const args of values.map((item) => ({ v: item }))) {
        expect(isAcceptedUnchanged(inputs, args)).toBe(original(args));
        expect(published(args) || !original(args)).toBe(true);
      }
    }),
    RUNS,
  );
});

test('takes any nonsense for a schema', () => {
  const keywords =
    `type enum const properties required items prefixItems additionalProperties patternProperties
    allOf anyOf oneOf not if then $ref $defs pattern minimum minItems default examples format description title
    dependencies contains propertyNames unevaluatedProperties nullable`.split(/\s+/);
  const { junk } = fc.letrec((tie) => ({
    junk: fc.dictionary(fc.constantFrom(...keywords, 'a'), tie('any'), { maxKeys: 5 }),
    any: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(scalar, fc.constantFrom('#', '(', 'object', 'array', -1)),
      tie('junk'),
      fc.array(tie('any'), { maxLength: 2 }),
    ),
  }));
  fc.assert(
    fc.property(junk, junk, value, (root, a, item) => {
      for (const inputs of [root, { properties: { a } }]) {
        expect(portabilityFaults({ name: 'tool', inputSchema: publishSchema({ inputs }).schema })).toEqual(
          [],
        );
        isAcceptedUnchanged(inputs, { a: item });
      }
    }),
    RUNS,
  );
});
