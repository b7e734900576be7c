import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

test('the examples of docs/manuals.md work as written', async () => {
  const upstream = await startUpstream();
  const folder = makeFolder(examplesIn('docs/manuals.md', { 'https://tides.example': upstream.url }));
  const servers = await Promise.all([
    connect([join(folder, 'tides.yaml')], { env: { tides_TOKEN: 'from-env' } }),
    connect(['--config', join(folder, 'config.yaml')]),
  ]);
  for (const server of servers) {
    await server.text('tides__height', { port: 'Oban' });
    expect(server.stderr()).not.toContain('warning');
  }

  expect(upstream.requests.map(({ url, headers }) => [url, headers.authorization])).toEqual([
    ['/v1/Oban?unit=metres', 'Bearer from-env'],
    ['/v1/Oban?unit=feet', 'Bearer example-token'],
  ]);
});
