import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { machine, release, type } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { makeFolder, ROOT } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const serve = (root, env) =>
  connect([join(ROOT, 'manuals'), '--root', root], { env: { HOME: root, ...env } });

test('the git manual reads a repository', async () => {
  const root = makeFolder({ 'a.txt': 'one\n' });
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  const git = (...args) =>
    execFileSync('git', [...identity, ...args], { cwd: root, env: { PATH: process.env.PATH } });
  git('init', '--quiet', '--initial-branch=main');
  git('add', '.');
  git('commit', '--quiet', '--message=Add a', '--date=2024-05-06T12:00:00');
  writeFileSync(join(root, 'a.txt'), 'two\n');
  const server = await serve(root);

  expect(await server.text('git__status')).toBe('## main\n M a.txt');
  expect(await server.text('git__log', { count: 1 })).toMatch(/^\w+ 2024-05-06 Test: Add a$/);
  expect(await server.text('git__diff', { path: 'a.txt' })).toMatch(/\n-one\n\+two$/);
  expect(await server.text('git__show')).toMatch(/Add a[^]*\n\+one$/);
  expect(await server.text('git__branches')).toMatch(/^main [\d-]+ Add a$/);
  expect(await server.failure('git__diff', { revision: '--output=x' })).toContain('starts with "-"');
  expect(server.stderr()).not.toMatch(/warning|error/);
});

test('the search manual stays within the working folder', async () => {
  const root = makeFolder({
    'a.md': 'one\n-Needle\n',
    'src/b.ts': 'needle',
    '.env': 'needle',
    'node_modules/c.md': 'needle',
  });
  symlinkSync(makeFolder({ 'd.md': 'needle' }), join(root, 'link'));
  const server = await serve(root);
  const search = (args) => server.text('search__text', args);

  expect(await search({ pattern: 'needle' })).toBe('src/b.ts:1:needle');
  expect(await search({ pattern: '-needle', ignore_case: true, files: '*.md' })).toBe('a.md:2:-Needle');
  expect(await search({ pattern: 'e', files: 'a.md', limit: 1 })).toBe('a.md:1:one');
  expect(await server.failure('search__text', { pattern: '[' })).toContain('stderr: grep: ');
  expect(await server.text('search__files', { name: '*.md' })).toBe('a.md');
  expect(await server.text('search__files', { folder: 'src' })).toBe('b.ts');
  for (const folder of ['..', '/', 'link'])
    expect(await server.failure('search__files', { folder })).toContain(`Name a folder within ${root}.`);
});

test('the system and weather manuals answer in JSON', async () => {
  const upstream = await startUpstream(({ url }) => ({ url }));
  const server = await serve(makeFolder(), {
    weather_FORECAST_URL: upstream.url,
    weather_GEOCODING_URL: upstream.url,
  });

  expect(await server.json('system__info')).toEqual({
    os: type(),
    release: release(),
    architecture: machine(),
    cores: expect.any(Number),
  });
  const disk = await server.json('system__disk_space');
  expect(disk.total_kb).toBeGreaterThanOrEqual(disk.free_kb);
  expect(await server.text('system__time', { zone: 'UTC' })).toMatch(/^\d{4}-\d\d-\d\dT[\d:]{8}\+0000$/);
  expect(await server.failure('system__time', { zone: 'Mars/Base' })).toContain(
    'knows no time zone Mars/Base',
  );
  expect(await server.json('weather__find_place', { name: 'São Paulo' })).toEqual({
    url: '/v1/search?count=5&name=S%C3%A3o%20Paulo',
  });
  expect((await server.json('weather__forecast', { latitude: 1, longitude: -2 })).url).toMatch(
    /^\/v1\/forecast\?forecast_days=3&.*&latitude=1&longitude=-2$/,
  );
});
