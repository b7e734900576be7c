import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { STARTER } from '../../src/cli/init/manuals.ts';
import { parseDocument } from '../../src/manual/document/parse.ts';
import { DEFAULT_LIMITS } from '../../src/manual/limits.ts';
import { examplesIn } from '../support/docs.js';
import { makeFolder, ROOT, tool } from '../support/files.js';

const KINDS = ['manual', 'config', 'envelope'];
const read = (...path) => readFileSync(join(...path), 'utf8');
const ajv = new Ajv({ strict: false });
for (const kind of KINDS) ajv.addSchema(JSON.parse(read(ROOT, 'schemas', `${kind}.schema.json`)), kind);

function kindOf(document) {
  if (document.manual_call_templates) return 'config';
  if (document.steps || document[0]?.stepName) return 'envelope';
  return document.tools?.some((item) => item.tool_call_template) ? 'manual' : undefined;
}

test('the schemas are those that the models give', () => {
  const folder = makeFolder();
  execFileSync(process.execPath, [join(ROOT, 'scripts', 'schemas.js'), folder]);
  for (const name of KINDS.map((kind) => `${kind}.schema.json`)) {
    expect(read(ROOT, 'schemas', name), 'Run "npm run schemas".').toBe(read(folder, name));
  }
});

test('they accept the example manuals and the examples of the docs', async () => {
  const filesIn = (folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name));
  // The library's example has a protocol of its own, which no schema can know.
  const pages = filesIn('docs').filter((name) => name.endsWith('.md') && !name.endsWith('library.md'));
  const isDocument = (name) => /\.(?:json|yaml)$/.test(name);
  const examples = [
    ['starter.yaml', STARTER],
    ...filesIn('manuals')
      .filter(isDocument)
      .map((name) => [name, read(ROOT, name)]),
    ...pages.flatMap((page) => Object.entries(examplesIn(page)).filter(([name]) => isDocument(name))),
  ];
  const seen = new Set();
  for (const [name, text] of examples) {
    const document = await parseDocument(text, DEFAULT_LIMITS);
    const kind = kindOf(document);
    if (kind) expect(ajv.validate(kind, document) || ajv.errors, name).toBe(true);
    seen.add(kind);
  }
  expect([...seen]).toEqual(expect.arrayContaining(['manual', 'config']));
  expect(ajv.validate('envelope', [{ stepName: 'A', actionType: 'a', observe: '', yield: ['a:done'] }])).toBe(
    true,
  );
});

test.each([
  ['manual', { tools: [tool('a', { call_template_type: 'http' })] }, "must have required property 'url'"],
  ['config', { policy: [{ tools: 'a', dney: true }] }, 'must NOT have additional properties'],
  ['envelope', [{ stepName: 'A' }], "must have required property 'actionType'"],
])('they refuse a faulty %s', (kind, document, message) => {
  expect(ajv.validate(kind, document)).toBe(false);
  expect(ajv.errorsText()).toContain(message);
});
