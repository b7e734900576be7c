import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseConfig } from '../../src/manual/config.ts';
import { parseManual } from '../../src/manual/manual.ts';
import { unifyPlaceholders } from '../../src/manual/placeholders.ts';
import { Secrets } from '../../src/manual/secrets.ts';
import { BUILT_IN_TYPES, loadKind, parseTemplate } from '../../src/manual/templates/index.ts';
import { VariableStore } from '../../src/manual/variable-store.ts';
import { Variables } from '../../src/manual/variables.ts';
import { Arguments } from '../../src/protocols/arguments.ts';
import { Failure } from '../../src/support/failure.ts';

const RUNS = { seed: 20_260_728, numRuns: 1000 };
const PIECES = [
  '$',
  '{',
  '}',
  '${',
  '{{',
  '}}',
  'a',
  'KEY',
  '_',
  'UTCP_ARG_',
  '_UTCP_END',
  '"',
  '\\',
  ' ',
  '|',
  '$&',
];
const WHOLE = ['${KEY}', '$KEY', '${a}', '{b}', '{{uuid}}', 'UTCP_ARG_b_UTCP_END'];
const text = fc.string({ unit: fc.constantFrom(...PIECES, ...WHOLE) });
const WORDS =
  'name tools inputs parameters type auth auth_type api_key variables url provider tool_call_template provider_type providers manual_call_templates call_template load_variables_from constructor __proto__';

function jsonWith(keys) {
  const scalar = fc.oneof(
    text,
    fc.constantFrom(null, true, 0, 80, -1.5, 2n ** 64n, 'bearer', 'object', ...BUILT_IN_TYPES),
  );
  return fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, scalar, fc.array(tie('value'), { maxLength: 3 }), tie('object')),
    object: fc.dictionary(fc.constantFrom(...keys), tie('value'), { maxKeys: 5, noNullPrototype: true }),
  }));
}

const onlyFailures = (work) =>
  work.catch((error) => {
    if (!(error instanceof Failure)) throw error;
  });

const variablesOf = (values) =>
  new Variables({
    manual: 'm',
    store: new VariableStore(values, []),
    allowBareNames: false,
    defaults: {},
    secrets: new Secrets(),
  });

test.each(BUILT_IN_TYPES)('any %s template is read or refused with a Failure', async (type) => {
  const kind = await loadKind(type);
  const fields = [
    ...Object.keys(kind.schema.shape),
    ...Object.keys(kind.aliases ?? {}),
    'auth_type',
    'command',
  ];
  const context = { inputs: { properties: { a: {} } }, remote: false, customTypes: [], warn() {} };
  const usable = { url: 'https://h.example', host: 'h', port: 1, content: '', command: 'x' };
  const read = async (raw) => {
    const template = await parseTemplate({ ...usable, ...raw, call_template_type: type }, context);
    expect(kind.describe(template)).toBeTypeOf('string');
    kind.annotations?.(template);
  };
  await fc.assert(
    fc.asyncProperty(jsonWith(fields).object, (raw) => onlyFailures(read(raw))),
    { ...RUNS, numRuns: 200 },
  );
});

test('any manual or config is read or refused with a Failure', () => {
  const { value, object } = jsonWith(WORDS.split(' '));
  const tools = fc.array(
    object.map((fields) => ({ name: 't', ...fields })),
    { maxLength: 2 },
  );
  const manual = fc.tuple(object, tools).map(([fields, list]) => ({ ...fields, tools: list }));
  return fc.assert(
    fc.asyncProperty(fc.oneof(value, manual), async (document) => {
      const messages = [];
      const report = ({ message }) => messages.push(message);
      await onlyFailures(parseManual(document, { remote: true, customTypes: [], report }));
      await onlyFailures(parseConfig(document, undefined, report));
      // A fault within one tool or source is reported whatever it is, so a crash would show only here.
      expect(messages.join('\n')).not.toMatch(/Cannot (read|convert)|is not (a function|iterable)|BigInt/);
    }),
    RUNS,
  );
});

test('any text is expanded or refused with a Failure', () => {
  const expand = async (template, value) => {
    expect(variablesOf({ m_KEY: value }).expand(template)).toBeTypeOf('string');
  };
  return fc.assert(
    fc.asyncProperty(text, text, (template, value) => onlyFailures(expand(template, value))),
    RUNS,
  );
});

test('the text of an argument is never expanded', () => {
  const spelling = fc.constantFrom('${a}', '{a}', '{{a}}', 'UTCP_ARG_a_UTCP_ARG', 'UTCP_ARG_a_UTCP_END');
  fc.assert(
    fc.property(spelling, text, (a, value) => {
      const template = unifyPlaceholders([a, `$KEY${a}<${a}>\${KEY}`], new Set(['a', 'b']));
      const expanded = variablesOf({ m_KEY: 'secret' }).expand(template);
      const filled = new Arguments({ a: value, b: 'other', KEY: 'forged' }).fillValue(expanded);
      expect(filled).toEqual([value, `secret${value}<${value}>secret`]);
    }),
    RUNS,
  );
});
