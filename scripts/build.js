import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { warmUp } from './build/warm-up.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

// These are on the way to the first tool list or the first call, where one file loads far faster than many.
const BUNDLED = [
  '@modelcontextprotocol/client',
  '@modelcontextprotocol/node',
  '@modelcontextprotocol/server',
  '@opentelemetry/api',
  'commander',
  'js-yaml',
  'undici',
  'zod',
];

const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter(
    (name) => !BUNDLED.includes(name),
  ),
  alias: {
    '@modelcontextprotocol/server/_shims': './scripts/build/sdk-shims.js',
    '@modelcontextprotocol/client/_shims': './scripts/build/sdk-shims.js',
  },
  conditions: ['module'],
  metafile: true,
  sourcemap: true,
  sourcesContent: false,
  logLevel: 'warning',
};

mkdirSync(dist, { recursive: true });
for (const name of readdirSync(dist)) if (name !== 'types') rmSync(join(dist, name), { recursive: true });
const [{ metafile }] = await Promise.all([
  // The command is one function for the launcher to run. A module in it is still set up only on first use.
  build({
    ...common,
    entryPoints: ['src/cli/main.ts'],
    outfile: join(dist, 'program.cjs'),
    format: 'cjs',
    // Minifying joins statements, which a coverage report should tell apart.
    minify: !process.env.NODE_V8_COVERAGE,
    // The escaping below moves what follows it on a line, which the source map cannot know.
    lineLimit: 200,
    legalComments: 'none',
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'programUrl' },
    banner: { js: '(function (require, programUrl) {' },
    footer: { js: '})' },
  }),
  build({ ...common, entryPoints: { cli: 'src/cli/launch.ts' }, outdir: dist, format: 'esm' }),
  build({
    ...common,
    entryPoints: ['src/index.ts'],
    outdir: dist,
    chunkNames: 'chunks/[name]-[hash]',
    splitting: true,
    format: 'esm',
    // Bundled CommonJS packages still require Node's own modules.
    banner: {
      js: "import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);",
    },
  }),
]);
// One letter beyond ASCII would make V8 keep the whole script at two bytes a character.
const program = readFileSync(join(dist, 'program.cjs'), 'utf8');
const escape = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
writeFileSync(join(dist, 'program.cjs'), program.replace(/[\u0080-\uffff]/g, escape));
warmUp(join(root, 'manuals'));
chmodSync(join(dist, 'cli.js'), 0o755);
writeFileSync(join(dist, 'THIRD-PARTY-LICENSES.txt'), licensesOf(Object.keys(metafile.inputs)));

function licensesOf(inputs) {
  const folders = new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
  const notices = [...folders].flatMap((folder) =>
    readdirSync(join(root, folder))
      .filter((file) => /^licen[cs]e/i.test(file))
      .map(
        (file) =>
          `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(root, folder, file), 'utf8')}`,
      ),
  );
  return notices.join('\n\n');
}
