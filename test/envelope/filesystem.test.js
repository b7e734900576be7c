import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectForRuns, step } from '../support/envelopes.js';
import { CORPUS, makeFolder, needCorpus } from '../support/files.js';

const action = (name, type, args, observe) => step(name, type, args, { actionDomain: 'filesystem', observe });

test('each branch works in the folder of its own cd', async () => {
  const root = makeFolder({ 'left/a.json': '{"n":1}', 'right/a.json': '{"n":2}', 'right/deep/b.txt': 'b' });
  const server = await connectForRuns(['--root', root]);

  const { result } = await server.run(
    [
      action('left', 'cd', { path: 'left' }),
      action('right', 'cd', { path: 'right' }),
      action('deep', 'cd', { path: 'deep' }, 'right'),
      action('one', 'read', { path: 'a.json' }, 'left'),
      action('two', 'read', { path: 'a.json' }, 'right'),
      action('listed', 'ls', {}, 'deep'),
      action('nearest', 'read', { path: 'b.txt' }, ['right', 'listed']),
      action('top', 'ls', {}),
    ],
    { result: ['${{ one.n }}', '${{ two.n }}', '${{ listed }}', '${{ nearest }}', '${{ top[].name }}'] },
  );

  expect(result).toEqual([1, 2, [{ name: 'b.txt', type: 'file' }], 'b', ['left', 'right']]);
});

test('writes, copies, moves and removes, and replaces nothing unasked', async () => {
  const root = makeFolder({ 'old.txt': 'old', 'full/x': 'x', 'full/y': 'y' });
  const server = await connectForRuns(['--root', root]);
  const attempt = async (type, args) => (await server.run([action('s', type, args)])).steps[0].error;
  const read = (name) => readFileSync(join(root, name), 'utf8');

  expect(await attempt('mkdir', { path: 'a/b' })).toBeUndefined();
  expect(await attempt('write', { path: 'new.json', content: { n: 1 } })).toBeUndefined();
  for (const type of ['cp', 'mv']) {
    expect(await attempt(type, { from: 'new.json', to: 'old.txt' })).toBe(
      `filesystem__${type} failed: "old.txt" exists. Set "overwrite": true to replace it.`,
    );
  }
  expect(read('old.txt')).toBe('old');
  expect(await attempt('cp', { from: 'new.json', to: 'old.txt', overwrite: true })).toBeUndefined();
  expect(await attempt('mv', { from: 'new.json', to: 'a/b' })).toBeUndefined();
  expect([read('old.txt'), read('a/b/new.json')]).toEqual(['{"n":1}', '{"n":1}']);

  expect(await attempt('rm', { path: 'full/y' })).toBeUndefined();
  expect(await attempt('rm', { path: 'full' })).toContain('Set "recursive": true');
  expect(await attempt('rm', { path: 'full', recursive: true })).toBeUndefined();
  expect(await attempt('rm', { path: 'full' })).toContain('There is no such file or folder.');
  expect(readdirSync(root)).toEqual(['a', 'old.txt']);
  expect(await server.failure('call_tool', { tool_name: 'filesystem.ls', arguments: {} })).toContain(
    'Make it a step of run_envelope.',
  );
});

test("never leaves the roots, and never touches the server's own files", async () => {
  const outside = makeFolder({ 'secret.txt': 'secret' });
  const root = makeFolder({
    'ok.txt': 'ok',
    'own/config.json': {},
    'own/.env': 'A=1',
    'manuals/m.json': { tools: [] },
    'state/x': '',
    'evil.json': '{}',
  });
  symlinkSync(outside, join(root, 'out'));
  symlinkSync(join(outside, 'new.txt'), join(root, 'dangling'));
  symlinkSync(join(root, 'own/.env'), join(root, 'alias'));
  const flags = [
    '--root',
    root,
    '--config',
    join(root, 'own/config.json'),
    '--env-file',
    join(root, 'own/.env'),
  ];
  const server = await connectForRuns([join(root, 'manuals'), ...flags], {
    env: { UTCP_WUCE_STATE_DIR: join(root, 'state') },
  });
  const errorsOf = async (attempts) =>
    (
      await server.run(
        attempts.map(([type, args], n) => action(`s${n}`, type, args)),
        { on_error: 'continue' },
      )
    ).steps.map(({ error }) => error);

  const leaving = [
    ['read', { path: join(outside, 'secret.txt') }],
    ['ls', { path: '..' }],
    ['read', { path: 'out/secret.txt' }],
    ['cd', { path: 'out' }],
    ['write', { path: 'dangling', content: 'x' }],
    ['mkdir', { path: 'out/a/b' }],
    ['cp', { from: 'out', to: 'copy' }],
    ['mv', { from: 'ok.txt', to: 'out' }],
    ['rm', { path: 'out/secret.txt' }],
  ];
  expect(await errorsOf(leaving)).toEqual(leaving.map(() => expect.stringContaining('is outside the roots')));

  const touching = [
    ['read', { path: 'own/.env' }],
    ['read', { path: 'alias' }],
    ['write', { path: 'own/config.json', content: '{}' }],
    ['write', { path: 'manuals/new.yaml', content: 'tools: []' }],
    ['mv', { from: 'evil.json', to: 'manuals' }],
    ['ls', { path: 'state/runs' }],
    ['cp', { from: 'own', to: 'copy' }],
    ['mv', { from: 'manuals', to: 'moved' }],
    ['rm', { path: '.', recursive: true }],
  ];
  expect(await errorsOf(touching)).toEqual(
    touching.map(() => expect.stringContaining('envelopes may not touch')),
  );

  expect(await errorsOf([['rm', { path: 'out', recursive: true }]])).toEqual([undefined]);
  expect(readdirSync(outside)).toEqual(['secret.txt']);
  expect(existsSync(join(root, 'out'))).toBe(false);
});

test('a file that an OpenAPI document refers to is protected as the document is', async () => {
  const root = makeFolder({
    'api.json': {
      openapi: '3.0.0',
      servers: [{ url: 'http://127.0.0.1' }],
      paths: { '/a': { $ref: 'parts/a.json' } },
    },
    'parts/a.json': { get: {} },
  });
  const server = await connectForRuns([join(root, 'api.json'), '--root', root]);

  const { steps } = await server.run([
    action('s', 'write', { path: 'parts/a.json', content: { delete: {} } }),
  ]);

  expect(steps[0].error).toContain('envelopes may not touch');
});

test.for(['filesystem.json', 'filesystem-as-pasted.json'])(
  "runs the specification's %s as written",
  async (name, context) => {
    needCorpus(context);
    const home = makeFolder({ 'docs/file1.txt': 'one', 'docs/tmp.txt': '' });
    const server = await connectForRuns(['--root', home]);

    const report = await server.run(
      readFileSync(join(CORPUS, 'wuce', name), 'utf8').replaceAll('/home/user', home),
    );

    expect(report.status).toBe('completed');
    expect(readdirSync(join(home, 'docs'))).toEqual(['file2.txt']);
  },
);
