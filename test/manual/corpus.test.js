import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Service } from '../../src/service/service.ts';
import { CORPUS, makeFolder, needCorpus } from '../support/files.js';

const ANYONE = { name: 'test', mayUse: () => true };
const FOLDER = join(CORPUS, 'utcp');
const filesEnding = (suffix) => readdirSync(FOLDER).filter((file) => file.endsWith(suffix));
const readJson = (file) => JSON.parse(readFileSync(join(FOLDER, file), 'utf8'));

/** Offline, because these files name real hosts and real programs. */
async function load(options) {
  const service = await Service.open({ ...options, offline: true, stateFolder: makeFolder() });
  onTestFinished(() => service.close());
  await service.catalog.settled();
  return service.catalog;
}

test('every tool of every published manual loads', async (context) => {
  needCorpus(context);
  const files = filesEnding('.manual.json');
  const catalog = await load({ sources: files.map((file) => join(FOLDER, file)) });

  expect(files).toHaveLength(13);
  expect(catalog.describeProblems(ANYONE)).toEqual([]);
  expect(catalog.sources.map(({ loaded }) => loaded.tools.map(({ name }) => name))).toEqual(
    files.map((file) => readJson(file).tools.map(({ name }) => name)),
  );
  expect(JSON.stringify(catalog.sources.map(({ problems }) => problems))).not.toContain('is not an input');
  for (const entry of catalog.entries) expect(entry.summary).not.toContain('undefined');
});

test('every published config parses, with all its sources', async (context) => {
  needCorpus(context);
  const files = filesEnding('.config.json');
  const problems = [];
  for (const file of files) {
    const catalog = await load({ config: join(FOLDER, file) });
    const { providers, manual_call_templates: written = providers } = readJson(file);
    expect(catalog.sources.map(({ spec }) => spec.name)).toEqual(written.map(({ name }) => name));
    problems.push(...catalog.describeProblems(ANYONE));
  }

  expect(files).toHaveLength(9);
  // These two name manuals that were not published beside them.
  expect(problems).toEqual([
    expect.stringMatching(/^Source "newsapi": It did not load\. There is no file .*newsapi_manual\.json/),
    expect.stringMatching(/^Source "service_catalog": It did not load\. There is no file .*utcp\.json/),
  ]);
});
