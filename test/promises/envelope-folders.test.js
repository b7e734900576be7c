import { readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { step } from '../support/envelopes.js';
import { makeFolder, tool, writeManual } from '../support/files.js';
import { openBridge } from './envelope-support.js';

async function act(bridge, name, args) {
  return (await bridge.runEnvelope([step('s', `filesystem.${name}`, args)])).steps[0];
}

test("a folder whose name only begins like a root's is outside it", async () => {
  const parent = makeFolder({ 'work/a': '', 'work-private/secret': 'secret' });
  const bridge = await openBridge([], {}, { roots: [join(parent, 'work')] });

  expect((await act(bridge, 'read', { path: '../work-private/secret' })).error).toContain(
    'outside the roots',
  );
});

test('copying a folder brings in nothing through a link in it', async () => {
  const outside = makeFolder({ secret: 'secret' });
  const root = makeFolder({ 'folder/a': '' });
  symlinkSync(join(outside, 'secret'), join(root, 'folder/link'));
  const bridge = await openBridge([], {}, { roots: [root] });

  expect((await act(bridge, 'cp', { from: 'folder', to: 'copy' })).status).toBe('completed');
  expect((await act(bridge, 'read', { path: 'copy/link' })).error).toContain('outside the roots');
});

test('a root itself cannot be removed', async () => {
  const root = makeFolder({ a: '' });
  const bridge = await openBridge([], {}, { roots: [root] });

  expect((await act(bridge, 'rm', { path: '.', recursive: true })).status).toBe('failed');
  expect(readdirSync(root)).toEqual(['a']);
});

test('a source that only the config names cannot be touched', async () => {
  const manual = JSON.stringify({ tools: [tool('hello', { call_template_type: 'text', content: '' })] });
  const root = makeFolder({ 'api.json': manual });
  const file_path = join(root, 'api.json');
  const bridge = await openBridge([], {
    roots: [root],
    manual_call_templates: [{ name: 'api', call_template_type: 'file', file_path }],
  });

  expect((await act(bridge, 'write', { path: 'api.json', content: '{}' })).error).toContain('may not touch');
  expect(readFileSync(file_path, 'utf8')).toBe(manual);
});

test('the actions work in the first root, and output their paths', async () => {
  const [root, second] = [makeFolder(), makeFolder()];
  const bridge = await openBridge([], {}, { roots: [root, second] });
  const [folder, a, b, c] = [join(root, 'new'), join(root, 'a'), join(root, 'b'), join(second, 'c')];

  for (const [name, args, output] of [
    ['mkdir', { path: 'new' }, { path: folder }],
    ['cd', { path: 'new' }, { path: folder }],
    ['write', { path: 'a', content: 'é' }, { path: a, bytes: 2 }],
    ['cp', { from: 'a', to: 'b' }, { from: a, to: b }],
    ['mv', { from: 'b', to: c }, { from: b, to: c }],
    ['rm', { path: 'a' }, { path: a }],
  ])
    expect(await act(bridge, name, args)).toMatchObject({ output });
});

test('a command works in the folder of its cd, and shares a private scratch folder only within its run', async () => {
  const root = makeFolder({ 'deep/a': '' });
  const command = 'pwd -P; printenv UTCP_WUCE_RUN_DIR';
  const manual = writeManual([tool('where', { call_template_type: 'cli', commands: [{ command }] })]);
  const bridge = await openBridge([manual], {}, { roots: [root] });
  const where = async (steps) =>
    (await bridge.runEnvelope(steps)).steps.slice(-2).map(({ output }) => output.trim().split('\n'));

  const [top, deep] = await where([
    step('cd', 'filesystem.cd', { path: 'deep' }),
    step('top', 'api__where'),
    step('deep', 'api__where', {}, { observe: 'cd' }),
  ]);
  const [other] = await where([step('other', 'api__where')]);

  const [, scratch] = top;
  expect([top, deep]).toEqual([
    [root, scratch],
    [join(root, 'deep'), scratch],
  ]);
  expect(other[1]).not.toBe(scratch);
  expect(statSync(scratch).mode & 0o777).toBe(0o700);
});

test('a manual named filesystem replaces the domain', async () => {
  const manual = writeManual([tool('ls', { call_template_type: 'text', content: 'mine' })], 'filesystem');
  const bridge = await openBridge([manual], {}, { roots: [makeFolder()] });

  expect((await act(bridge, 'ls', {})).output).toBe('mine');
});

test('a manual that replaces a domain leaves none of its actions', async () => {
  const mine = [tool('mine', { call_template_type: 'text', content: '' })];
  const sources = [writeManual(mine, 'filesystem'), writeManual(mine, 'flow')];
  const bridge = await openBridge(sources, {}, { roots: [makeFolder()] });

  await expect(bridge.planEnvelope([step('list', 'filesystem.ls')])).rejects.toThrow('no tool');
  await expect(bridge.planEnvelope([step('pause', 'flow.wait', { seconds: 0 })])).rejects.toThrow('no tool');
});
