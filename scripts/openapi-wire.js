import { readdirSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { runWireTest } from './wire/run.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: '1' },
    prism: { type: 'string' },
    refusals: { type: 'boolean' },
  },
});
if (positionals.length === 0) {
  console.error('Usage: npm run wire -- DOCUMENT_OR_FOLDER... [--seed N] [--prism FOLDER] [--refusals]');
  process.exit(2);
}

const files = positionals
  .flatMap((path) =>
    statSync(path).isDirectory() ? readdirSync(path).map((name) => join(path, name)) : path,
  )
  .filter((file) => /\.(?:json|ya?ml)$/.test(file));
const results = [];
for (const file of files) {
  for (const result of await runWireTest([resolve(file)], {
    seed: Number(values.seed),
    prism: values.prism,
  })) {
    results.push(result);
    const { label, faults, prismFaults = [], refusals } = result;
    const notes = [
      ['decoder', faults],
      ['prism', prismFaults],
      ['refused', values.refusals ? refusals : []],
    ];
    for (const [source, [first]] of notes)
      if (first)
        console.log(`${source}: ${basename(file)} ${label}: ${first.replaceAll('\n', ' ').slice(0, 300)}`);
  }
}

const count = (field) =>
  `${results.filter((result) => result[field].length === 0).length} of ${results.length}`;
console.log(`\nDecoded to their arguments and valid by Ajv: ${count('faults')}`);
if (values.prism) console.log(`Accepted by Prism: ${count('prismFaults')}`);
console.log(`Sent with the first arguments drawn: ${count('refusals')}`);
process.exitCode = results.every(({ faults }) => faults.length === 0) ? 0 : 1;
