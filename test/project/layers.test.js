import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeFolder, ROOT } from '../support/files.js';

test('the linter refuses imports that point up, across or in a circle, in any form', () => {
  const copied = ['.oxlintrc.json', 'scripts/lint/layers.js'].map((name) => [
    name,
    readFileSync(join(ROOT, name)),
  ]);
  const cwd = makeFolder({
    ...Object.fromEntries(copied),
    'package.json': { type: 'module' },
    'src/support/base.ts': 'export const base = 1;',
    'src/service/down.ts': "export { base } from '../support/base.ts';",
    'src/schema/up.ts': "import { base } from '../service/down.ts';\nexport const up = base;",
    'src/schema/lazy.ts': "export const lazy = () => import('../service/down.ts');",
    'src/schema/typed.ts': "export type Down = typeof import('../service/down.ts');",
    'src/server/page/view.ts': 'export const view = 1;',
    'src/server/api/across.ts': "export * from '../page/view.ts';",
    'src/server/stray.ts': 'export const stray = 1;',
    'src/store/a.ts': "import type { B } from './b.ts';\nexport type A = B[];",
    'src/store/b.ts': "import type { A } from './a.ts';\nexport type B = { a: A };",
  });

  const oxlint = join(ROOT, 'node_modules', 'oxlint', 'bin', 'oxlint');
  const { stdout } = spawnSync(process.execPath, [oxlint, '--format', 'json', 'src'], {
    cwd,
    encoding: 'utf8',
  });

  const found = JSON.parse(stdout).diagnostics.map(({ filename, code }) => `${filename} ${code}`);
  expect(found.sort()).toEqual([
    'src/schema/lazy.ts layers(import-downwards)',
    'src/schema/typed.ts layers(import-downwards)',
    'src/schema/up.ts layers(import-downwards)',
    'src/server/api/across.ts layers(import-downwards)',
    'src/server/stray.ts layers(import-downwards)',
    'src/store/a.ts import(no-cycle)',
    'src/store/b.ts import(no-cycle)',
  ]);
});
