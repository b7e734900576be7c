import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseEnvFile } from '../../src/manual/document/dotenv.ts';
import { createLocator } from '../../src/manual/document/locate.ts';
import { readDocument } from '../../src/manual/document/parse.ts';
import { normalizeInputs } from '../../src/manual/inputs.ts';
import { DEFAULT_LIMITS } from '../../src/manual/limits.ts';
import { connect } from '../support/client.js';
import { CORPUS, makeFolder, needCorpus } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const read = (content) => readDocument(join(makeFolder({ file: content }), 'file'), DEFAULT_LIMITS);
const utf16 = (text) => Buffer.from(text, 'utf16le');

const WAYS_TO_SAVE = Object.entries({
  'with a byte-order mark': (text) => `\uFEFF${text}`,
  'in UTF-16': (text) => utf16(`\uFEFF${text}`),
  'in UTF-16, big end first': (text) => utf16(`\uFEFF${text}`).swap16(),
  'in UTF-16 with no mark': utf16,
  'in Windows-1252': (text) => Buffer.from(text.replace('€', '\x80'), 'latin1'),
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'indented with no-break spaces': (text) => text.replace(/^ +/gm, (run) => '\u00a0'.repeat(run.length)),
  'with nothing but no-break spaces': (text) => text.replaceAll(' ', '\u00a0'),
  'ended with Ctrl-Z': (text) => `${text}\x1a`,
});

test.each(WAYS_TO_SAVE)('JSON, YAML and env files read the same %s', async (_, save) => {
  const value = { name: 'café 3 €', list: [{ url: 'https://a.example/*x*/,]' }] };
  const json =
    '// mine\n{\n  "name": "café 3 €", /* a */\n  "list": [{"url": "https://a.example/*x*/,]"},],\n}\n';
  const yaml = 'name: café 3 € # mine\nlist:\n  - url: https://a.example/*x*/,]\n';
  for (const text of [JSON.stringify(value, undefined, 2), json, yaml])
    expect(await read(save(text))).toEqual(value);
  const env = 'A=café€\n# mine\n  export B="two"\nC=pass#word # comment\nD = 007\n';
  expect(parseEnvFile(Buffer.from(save(env)))).toEqual({ A: 'café€', B: 'two', C: 'pass#word', D: '007' });
});

test('YAML keeps digits, text and merged keys, and may end with a divider', async () => {
  const text =
    'a: &base { zip: 01234, id: 12345678901234567890 }\nb: { <<: *base, on: 2024-01-02 }\nc: voir:\u00a0ici\n---\n';
  const base = { zip: '01234', id: 12345678901234567890n };
  expect(await read(text)).toEqual({ a: base, b: { ...base, on: '2024-01-02' }, c: 'voir:\u00a0ici' });
  expect(createLocator(text)(['b', 'id'])).toEqual({ line: 1, column: 24 });
});

test('an env file in an unknown code page is refused, unless only a comment shows it', () => {
  const parse = (text) => parseEnvFile(Buffer.from(text.replace('WORD', '\xcf\xf0\xe8\xe2'), 'latin1'));
  expect(parse('# WORD\nA=1')).toEqual({ A: '1' });
  expect(() => parse('# mine\nA=WORD')).toThrow('other than Windows-1252 at line 2, column 3.');
});

test('a stray byte does not garble the UTF-8 around it', async () => {
  const bytes = Buffer.concat([Buffer.from('a: Grüße, Zo'), Buffer.from([0xeb])]);
  expect(await read(bytes)).toEqual({ a: 'Grüße, Zoë' });
});

test('a default and choices in quotes get the type of their input', () => {
  const n = { type: 'integer', default: '2', enum: ['1', 2] };
  expect(normalizeInputs({ properties: { n } }).properties.n).toEqual({
    type: 'integer',
    default: 2,
    enum: [1, 2],
  });
});

const aliases = (levels) =>
  Array.from({ length: levels }, (_, at) => `a${at + 1}: &a${at + 1} [${`*a${at},`.repeat(9)}]`).join('\n');

test.each([
  ['nothing', ' \n', 'The document is empty.'],
  ['only a JSON comment', '// soon', 'The document is empty.'],
  ['only a YAML comment', '# soon', 'The document is empty.'],
  ['JSON cut in a string', '{\n  "a": "b', 'The JSON is cut off at line 2, column 8.'],
  ['YAML cut in a list', 'a: [1, 2', 'The YAML is cut off at line'],
  ['a key twice in JSON', '{"a\\\\": 1,\n "a\\\\": 2}', 'The key "a\\" appears twice at line 2, column 2.'],
  ['a key twice in YAML', 'url: 1\nurl: 2\n', 'The key "url" appears twice at line 2, column 1.'],
  ['a missing comma', '{"a": 1 "b": 2}', '(comma expected) at line 1, column 9. Add a comma before it.'],
  ['a Windows path', '{"a": "C:\\docs", "b": 1}', 'Write each backslash as \\\\.'],
  ['curly quotes', '{“a”: 1, "b": 2}', 'Use straight double quotes.'],
  ['tabs in YAML', 'a:\n\tb: 1\n', 'Indent with spaces.'],
  ['two YAML documents', 'a: 1\n---\na: 2\n', 'It holds several YAML documents'],
  ['a login page', '\n<!DOCTYPE html><title>Sign in</title>', 'It is an HTML page, perhaps a login page'],
  ['rich text', '{\\rtf1\\ansi', 'It is rich text (RTF)'],
  ['an archive', Buffer.from([0x50, 0x4b, 3, 4, 20, 0, 8, 8, 1]), 'It is a binary file'],
  [
    'Windows-1251',
    Buffer.from('a: 1\nb: \xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'),
    'other than Windows-1252 at line 2',
  ],
  ['deep JSON', '[1,'.repeat(1_000_000), 'It nests deeper than 256 levels.'],
  ['deep YAML', '- '.repeat(100_000), 'It nests deeper than 256 levels.'],
  ['an alias within itself', 'a: &a [*a]', 'It nests deeper than 256 levels.'],
  ['nested aliases', `a0: &a0 x\n${aliases(12)}`, 'Its YAML aliases expand to too much data.'],
  [
    'many aliases of a long text',
    `a: &a ${'x'.repeat(100_000)}\nb: [${'*a,'.repeat(1000)}]`,
    'aliases expand',
  ],
])('names the cause for %s', async (_, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('a string may hold millions of escapes, in sound JSON and in broken', async () => {
  const escapes = '\\n'.repeat(5_000_000);
  const { text, id } = await read(`{"text": "${escapes}", "id": 9007199254740993}`);
  expect([text.length, id]).toEqual([5_000_000, 9007199254740993n]);
  await expect(read(`{"text": "${escapes}`)).rejects.toThrow('The JSON is cut off at line 1, column 10.');
});

test('a file past the size limit is refused unread', async () => {
  const file = join(makeFolder({ 'big.json': '' }), 'big.json');
  truncateSync(file, 2 ** 32);
  await expect(readDocument(file, DEFAULT_LIMITS)).rejects.toThrow(`${file} is larger than 67108864 bytes.`);
});

test('a config, its manual, its env file and an envelope work as saved on Windows and typed by hand', async () => {
  const upstream = await startUpstream(({ method, headers }) => ({ method, zone: headers.zone }));
  const save = (text) => utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`);
  const home = makeFolder({
    'my tools/Config.YML': save(`variables:
limits: { http_seconds: "20", stream_items: null }
policy: [{ tools: api.hidden, deny: yes, retries: null }]
load_variables_from: [{ variable_loader_type: DotEnv, env_file_path: ~/my tools/.env }]
manual_call_templates: [{ call_template_type: File, file_path: ~/my tools/api.JSON, auth: null }]`),
    'my tools/.env': save('export api_ZONE=eu\n'),
    'my tools/api.JSON': save(`tools:
  - &tool
    name: shown
    tags: null
    annotations: { title: null }
    inputs: { type: object, properties: null, required: null }
    tool_call_template: { call_template_type: HTTP, http_method: put, url: "${upstream.url}", timeout: "5", headers: { Zone: $ZONE } }
  - { <<: *tool, name: hidden }`),
    'plan.json': save('[ // one step\n{"stepName": "A", "actionType": "api.shown", "observe": null,},]'),
  });
  const [args, env] = [['--config', '~/my tools/Config.YML'], { HOME: home }];
  const server = await connect(args, { env });
  expect((await server.tools()).map(({ name }) => name).filter((name) => name.startsWith('api'))).toEqual([
    'api__shown',
  ]);
  expect(await server.json('api__shown')).toEqual({ method: 'PUT', zone: 'eu' });
  const { stdout } = await runCli(['run', '~/plan.json', '--json', ...args], { env });
  expect(JSON.parse(stdout).steps[0].output).toEqual({ method: 'PUT', zone: 'eu' });
});

test('an envelope pasted from a web page is the same as the clean one', async (context) => {
  needCorpus(context);
  const [pasted, clean] = ['filesystem-as-pasted.json', 'filesystem.json'].map((name) =>
    readDocument(join(CORPUS, 'wuce', name), DEFAULT_LIMITS),
  );
  expect(await pasted).toEqual(await clean);
});
