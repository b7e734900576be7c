import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { checkRequest } from '../../scripts/wire/decode.js';
import { readOriginal } from '../../scripts/wire/original.js';
import { runWireTest } from '../../scripts/wire/run.js';
import { CORPUS, makeFolder, needCorpus } from '../support/files.js';
import { LIST, single } from './support.js';

// These examples have unions that overlap or contradict themselves, so that by the letter no body is valid.
const UNSATISFIABLE = /polymorphism/;

test('a sample of real operations sends exactly what their documents describe', async (context) => {
  needCorpus(context);
  const folder = join(CORPUS, 'openapi');
  const names = readdirSync(folder).filter((name) => /\.(?:json|yaml)$/.test(name));
  const results = await runWireTest(
    names.map((name) => join(folder, name)),
    { seed: 1, sample: 8 },
  );
  expect(results.length).toBeGreaterThan(90);
  const failed = results.filter(
    ({ file, label, faults }) => faults.length > 0 && !UNSATISFIABLE.test(basename(file) + label),
  );
  expect(failed.map(({ file, label, faults }) => `${basename(file)} ${label}: ${faults[0]}`)).toEqual([]);
}, 180_000);

test('the check notices a request in the wrong style', async () => {
  const document = single({ parameters: [{ name: 'size', in: 'query', explode: false, schema: LIST }] });
  const original = readOriginal(join(makeFolder({ 'api.json': document }), 'api.json'));
  const check = (url) =>
    checkRequest(
      original,
      original.operations[0],
      { size: ['s', 'm'] },
      { method: 'POST', url, headers: {} },
    );
  expect(await check('/x?size=s,m')).toEqual([]);
  expect(await check('/x?size=s&size=m')).toEqual(['The query parameter size is ["s"], not ["s","m"]']);
});
