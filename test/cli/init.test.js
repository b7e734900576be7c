import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { makeFolder } from '../support/files.js';
import { runCli } from '../support/program.js';

test('what init writes is clean, ready to serve, and keeps arguments as data', async () => {
  const cwd = makeFolder({ 'show.sh': '#!/bin/sh\nprintf "[%s]" "$@"' });
  chmodSync(join(cwd, 'show.sh'), 0o755);
  const init = (...words) => runCli(['init', ...words], { cwd });
  const fixed = ["it's $HOME: #1", '{.items[*]}', '%{code}', ''];
  await init();
  await init(
    '--',
    './show.sh',
    'get',
    'pods',
    '-n',
    '{name-space}',
    '--limit={null:int}',
    '\\{print}',
    ...fixed,
  );
  await init('-o', 'pipe.json', '--', 'sh', '-c', 'printf %s {text} | tr a-z A-Z');
  expect(await runCli(['check', '.'], { cwd })).toMatchObject({
    code: 0,
    stdout: '3 tools, 0 errors, 0 warnings\n',
  });

  const server = await connect([cwd], { cwd: '/' });
  const hostile = `a b'; touch ${cwd}/x; $(id) *`;
  expect(await server.text('starter__greet', { name: 'Ada' })).toBe('Hello, Ada!');
  expect(await server.text('show__get_pods', { name_space: hostile, null: 3 })).toBe(
    ['get', 'pods', '-n', hostile, '--limit=3', '{print}', ...fixed].map((word) => `[${word}]`).join(''),
  );
  expect(await server.text('pipe__run', { text: hostile })).toBe(hostile.toUpperCase());
  expect(existsSync(join(cwd, 'x'))).toBe(false);
  expect((await server.tools()).find(({ name }) => name === 'show__get_pods').inputSchema).toMatchObject({
    properties: { name_space: { type: 'string' }, null: { type: 'integer' } },
    required: ['name_space', 'null'],
  });
});

test('init warns of an argument that another shell would run', async () => {
  const { stderr } = await runCli(['init', '--print', '--', 'ssh', 'host', 'ls', '{path}']);
  expect(stderr).toContain('The argument "path" is handed to ssh, which runs it as code.');
});

test('init replaces no file, and refuses an unknown type', async () => {
  const cwd = makeFolder({ 'git.utcp.yaml': 'mine' });
  expect(await runCli(['init', '--', 'git', 'log'], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('git.utcp.yaml already exists.'),
  });
  expect(readFileSync(join(cwd, 'git.utcp.yaml'), 'utf8')).toBe('mine');
  expect(await runCli(['init', '--', 'seq', '{n:intger}'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('{n:intger} names no type.'),
  });
});
