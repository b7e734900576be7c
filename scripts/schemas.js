// Writes schemas/*.json from the zod models, into the folder given or else into schemas/.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const LONGEST_LINE = 140;
const root = fileURLToPath(new URL('..', import.meta.url));
const folder = process.argv[2] ?? join(root, 'schemas');

// Node 20 cannot import TypeScript, so the models are bundled first.
const { outputFiles } = await build({
  entryPoints: [join(root, 'scripts', 'schema-models.js')],
  write: false,
  bundle: true,
  format: 'esm',
  platform: 'node',
  logLevel: 'warning',
});
const { buildSchemas } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
);

mkdirSync(folder, { recursive: true });
for (const [name, schema] of Object.entries(await buildSchemas())) {
  writeFileSync(join(folder, `${name}.schema.json`), `${spell(JSON.parse(JSON.stringify(schema)))}\n`);
}

/** What fits on one line stays on one, which keeps the files and their diffs short. */
function spell(value, indent = '') {
  const line = JSON.stringify(value);
  if (line.length <= LONGEST_LINE || typeof value !== 'object') return line;
  const isList = Array.isArray(value);
  const items = Object.entries(value).map(
    ([key, item]) => `${indent}  ${isList ? '' : `${JSON.stringify(key)}: `}${spell(item, `${indent}  `)}`,
  );
  return `${isList ? '[' : '{'}\n${items.join(',\n')}\n${indent}${isList ? ']' : '}'}`;
}
