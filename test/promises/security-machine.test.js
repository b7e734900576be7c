import { lstatSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PATIENCE, startServer } from '../gateway/support.js';
import { isRunning, shellTool } from '../shell/support.js';
import { connectForRuns, step } from '../support/envelopes.js';
import { makeFolder, writeManual } from '../support/files.js';

test('filesystem touches no source, providers file or audit file, and nothing beside or linked from a root', async () => {
  const folder = makeFolder({
    'root/config.json': { providers_file_path: 'providers.json', server: { audit_file: 'audit.log' } },
    'root/providers.json': [{ name: 'api', provider_type: 'text', file_path: 'api.json' }],
    'root/api.json': { tools: [] },
    'root-beside/secret.txt': 'secret',
  });
  const root = join(folder, 'root');
  mkdirSync(join(root, 'linking'));
  symlinkSync(join(folder, 'root-beside/secret.txt'), join(root, 'linking/link'));
  const server = await connectForRuns(['--root', root, '--config', join(root, 'config.json')]);
  const attempt = async (action, args) =>
    (await server.run([step('s', `filesystem.${action}`, args)])).steps[0].error;

  for (const path of ['api.json', 'providers.json', 'audit.log'])
    expect(await attempt('write', { path, content: '' }), path).toContain('envelopes may not touch');
  expect(await attempt('read', { path: '../root-beside/secret.txt' })).toContain('is outside the roots');
  expect(await attempt('cp', { from: 'linking', to: 'copy' })).toBeUndefined();
  expect(lstatSync(join(root, 'copy/link')).isSymbolicLink()).toBe(true);
});

test('a command ends with a server that a second signal makes exit at once', async () => {
  const root = makeFolder({ id: '' });
  const deaf = shellTool('deaf', 'trap "" TERM; echo $$ > id; exec sleep 60');
  const server = await startServer([writeManual([deaf]), '--root', root]);
  const id = () => readFileSync(join(root, 'id'), 'utf8').trim();
  server.tool('api__deaf').catch(() => {});
  await expect.poll(id, PATIENCE).not.toBe('');

  server.child.kill('SIGINT');
  server.child.kill('SIGHUP');

  await server.exited;
  await expect.poll(() => isRunning(id()), PATIENCE).toBe(false);
});
