// Usage: npm run bench [-- PART...], where a part is calls, documents, size, envelopes or search.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus, totalmem, type } from 'node:os';
import { fileURLToPath } from 'node:url';
import { benchCalls } from './calls.js';
import { benchEnvelopes } from './envelopes.js';
import { benchCatalogueSize, benchDocuments } from './launch.js';
import { setStage } from './stage.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const documents = here('../../../shared/corpus/openapi');
const withCorpus = (part) => (stage) =>
  existsSync(documents)
    ? part(stage)
    : console.log('\nA part is skipped: the corpus is not at ../shared/corpus.');

const PARTS = {
  calls: benchCalls,
  documents: withCorpus((stage) => benchDocuments(stage, documents)),
  size: benchCatalogueSize,
  envelopes: benchEnvelopes,
  search: withCorpus(() =>
    execFileSync(process.execPath, [here('search.js'), documents], { stdio: 'inherit' }),
  ),
};

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);
const unknown = chosen.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`There is no part "${unknown}". Choose from ${Object.keys(PARTS).join(', ')}.`);

console.log(
  `Node ${process.version} on ${type()}, ${cpus().length} cores of ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GB`,
);
const stage = await setStage();
try {
  for (const name of chosen) await PARTS[name](stage);
} finally {
  stage.close();
}
