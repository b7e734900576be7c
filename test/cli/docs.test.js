import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { examplesIn } from '../support/docs.js';
import { makeFolder, ROOT } from '../support/files.js';
import { runCli } from '../support/program.js';

const read = (...path) => readFileSync(join(ROOT, ...path), 'utf8');
const sourcesIn = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => read(folder, name))
    .join('\n');

test('each heading of the troubleshooting page is a message in the source', () => {
  const source = sourcesIn('src');
  const headings = [...read('docs/troubleshooting.md').matchAll(/^### `(.+)`$/gm)].map(([, text]) => text);
  const toPattern = (heading) =>
    new RegExp(heading.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replaceAll('…', String.raw`\$\{.+?\}`));
  expect(headings.length).toBeGreaterThan(30);
  expect(headings.filter((heading) => !toPattern(heading).test(source))).toEqual([]);
});

test('the page of the command line has every flag', () => {
  const page = read('docs/cli.md');
  const flags = [...sourcesIn('src/cli').matchAll(/[oO]ption\(\s*'(?:-\w, )?(--[\w-]+)/g)].map(
    ([, flag]) => flag,
  );
  expect(flags).toContain('--offline');
  expect(flags.filter((flag) => !page.includes(flag))).toEqual([]);
});

test('its example of check prints what it shows', async () => {
  const page = examplesIn('docs/cli.md');
  expect((await runCli(['check', 'shop.yaml'], { cwd: makeFolder(page) })).stdout).toBe(page['check.txt']);
});
