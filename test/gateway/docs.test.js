import '@utcp/http';
import { join } from 'node:path';
import { UtcpClient } from '@utcp/sdk';
import { expect, onTestFinished, test, vi } from 'vitest';
import { examplesIn } from '../support/docs.js';
import { startApi } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { as, keyOf, PATIENCE, startIssuer, startServer } from './support.js';

const PAGE = 'docs/deployment.md';

async function startExample(name, replacements) {
  const keys = ['support', 'admin', 'prometheus'].map((key) => `${key.toUpperCase()}_KEY=${keyOf(key)}`);
  const shop = { utcp_version: '1.1.0', tools: (await startApi()).tools };
  // Without it, links and the manual name the test's own server.
  const examples = examplesIn(PAGE, { '  public_url: https://tools.example.com\n': '', ...replacements });
  const folder = makeFolder({ ...examples, 'shop.json': shop, 'team.env': keys.join('\n') });
  return startServer(['--config', join(folder, name), '--env-file', join(folder, 'team.env')]);
}

test('the examples with API keys work as written', async () => {
  const quiet = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => quiet.mockRestore());
  const server = await startExample('team.yaml');
  const examples = examplesIn(PAGE, {
    'https://tools.example.com': server.origin,
    YOUR_API_KEY: keyOf('support'),
  });
  const client = await UtcpClient.create(process.cwd(), JSON.parse(examples['utcp-client.json']));
  expect(await client.callTool('team.shop__get', { body: { key: 'A-7' } })).toEqual({ key: 'A-7' });
  await expect
    .poll(() => server.audit()[0], PATIENCE)
    .toEqual({
      ...JSON.parse(examples['audit.json']),
      time: expect.any(String),
      duration_ms: expect.any(Number),
    });
  const { json } = await server.send('/rpc', { body: examples['rpc.json'], headers: as('support') });
  expect(json.result.steps).toEqual([{ stepName: 'Find', status: 'completed', output: { key: 'A-7' } }]);
  const statuses = ['support', 'admin'].map(
    async (key) => (await server.tool('shop__post', { key: 'a' }, as(key))).status,
  );
  expect(await Promise.all(statuses)).toEqual([404, 200]);
  expect((await server.send('/metrics', { headers: as('prometheus') })).status).toBe(200);
});

test('the example with OAuth works as written', async () => {
  const issuer = await startIssuer();
  const server = await startExample('oauth.yaml', { 'https://login.example.com': issuer.url });
  const statusOf = async (name, claims) =>
    (await server.tool(name, { key: 'a' }, await issuer.as('ada', { scope: 'tools', ...claims }))).status;
  expect([await statusOf('shop__get'), await statusOf('shop__post')]).toEqual([200, 404]);
  expect(await statusOf('shop__post', { groups: ['staff', 'shop-admins'] })).toBe(200);
});
