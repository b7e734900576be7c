import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sharePostgres } from '../store/support.js';
import { examplesIn } from '../support/docs.js';
import { connectForRuns, YES } from '../support/envelopes.js';
import { makeFolder, ROOT, withConfig } from '../support/files.js';
import { sql } from '../support/postgres.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const needPostgres = sharePostgres();
const fixture = (name) => join(ROOT, 'test', 'fixtures', name);

test('the config of the docs opens a database of schema version 1, and finishes its run', async (context) => {
  const url = await (await needPostgres(context)).createDatabase();
  await sql(url, readFileSync(fixture('schema-1.sql'), 'utf8'));
  // Or it would be cleaned up as too old.
  const [{ id }] = await sql(url, 'UPDATE utcp_wuce.runs SET changed_at = now() RETURNING id');
  const upstream = await startUpstream();
  const folder = makeFolder({ ...examplesIn('docs/deployment.md'), 'shop.json': { tools: [] } });
  const server = await connectForRuns(
    [`api=${fixture('schema-1.manual.json')}`, '--config', join(folder, 'replicas.yaml')],
    { env: { DATABASE_URL: url, ADMIN_KEY: 'k'.repeat(32), api_BASE: upstream.url }, onElicit: () => YES },
  );

  expect((await server.resume({ run_id: id })).status).toBe('completed');
  expect(upstream.requests.map(({ url, body }) => [url, body])).toEqual([
    ['/pay', String.raw`{"value":{"id":12345678901234567890,"note":"a\u0000b\ud800"}}`],
  ]);
});

test('without a store, neither the database client nor the queue is loaded', async () => {
  const loadedWith = async (config) => {
    const { stderr } = await runCli(['runs', ...withConfig(config)], { env: { NODE_DEBUG: 'module' } });
    return ['pg', 'bullmq'].filter((name) => stderr.includes(join('node_modules', name, '/')));
  };
  const emptySocketFolder = `postgres:///runs?host=${makeFolder()}`;
  expect(await Promise.all([{}, { store: emptySocketFolder }].map(loadedWith))).toEqual([
    [],
    ['pg', 'bullmq'],
  ]);
});

test('check reports a store that cannot be read as an address', async () => {
  const { stdout, code } = await runCli(['check', '--offline', ...withConfig({ store: '${DATABASE_URL}' })]);
  expect(stdout).toContain('The variable DATABASE_URL in "store" is not set.');
  expect(code).toBe(1);
});
