import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { startApi } from '../support/envelopes.js';
import { withConfig } from '../support/files.js';
import { runCli } from '../support/program.js';
import { apiKey, AUDIENCE, bearer, startServer } from './support.js';

const oauth = { issuer: 'https://login.example.com', audience: AUDIENCE };

test.each([
  [{ api_key: [apiKey('ci')] }, 'The field "server" is wrong: it has no field "api_key". Write "api_keys".'],
  [
    { api_keys: [apiKey('ci', { tool: 'a' })] },
    'The field "server.api_keys[0]" is wrong: it has no field "tool". Write "tools".',
  ],
  [{ api_keys: [] }, 'The field "server.api_keys" is wrong: expected at least one entry.'],
  [
    { api_keys: [{ name: 'ci', key: '${CI_KEY}' }] },
    'The variable CI_KEY in "server.api_keys[0].key" is not set.',
  ],
  [{ api_keys: [{ name: 'ci', key: 'short' }] }, 'The API key "ci" is shorter than 16 characters.'],
  [
    { api_keys: [apiKey('ci'), { ...apiKey('ci'), name: 'cd' }] },
    'The API key "cd" has the same value as another.',
  ],
  [{ oauth: { issuer: oauth.issuer } }, 'The field "server.oauth.audience" is missing.'],
  [{ oauth: { ...oauth, algorithms: 'HS256' } }, 'The field "server.oauth.algorithms[0]" is wrong'],
  [
    { oauth: { ...oauth, jwks_uri: 'http://login.example.com/keys' } },
    'keys fetched over plain http could be forged',
  ],
  [{ oauth, public_url: 'https://example.com/tools' }, 'expected only a scheme, a host and a port'],
])('does not start with the settings %j', async (server, message) => {
  const { code, stderr } = await runCli([...withConfig({ server }), '--http', '0']);
  expect(stderr.replaceAll('\\"', '"')).toContain(message);
  expect(code).toBe(1);
});

test.each([{ servers: { api_keys: [apiKey('ci')] } }, { oauth }])(
  'does not start with authentication in the wrong place: %j',
  async (config) => {
    const { code, stderr } = await runCli([...withConfig(config), '--http', '0']);
    expect(stderr).toContain(
      `The field "${Object.keys(config)[0]}" would be ignored. Put "api_keys" and "oauth" under "server".`,
    );
    expect(code).toBe(1);
  },
);

test('check names an unset key and a glob that matches no tool', async () => {
  const api_keys = [{ name: 'ci', key: '${CI_KEY}', tools: ['api__get', 'api__pots'] }];
  const { stdout } = await runCli([
    'check',
    (await startApi()).manual,
    '--json',
    ...withConfig({ server: { api_keys } }),
  ]);
  expect(JSON.parse(stdout).problems.map(({ message }) => message)).toEqual([
    'The variable CI_KEY in "server.api_keys[0].key" is not set. Set it in an env file or the environment.',
    expect.stringMatching(/^The glob "api__pots" matches no tool. Did you mean .*"api__post"/),
  ]);
});

test('binds to every address once it has authentication', async () => {
  const key = randomUUID();
  const config = { server: { api_keys: [{ name: 'ci', key: '$CI_KEY' }] } };
  const server = await startServer([], config, { address: '0.0.0.0:0', env: { CI_KEY: `${key}\n` } });
  expect(server.url).toMatch(/^http:\/\/0\.0\.0\.0:/);
  expect((await server.send('/utcp')).status).toBe(401);
  expect((await server.send('/utcp', { headers: bearer(key) })).status).toBe(200);
  expect(server.stderr()).toContain('Approval links will work on this machine only.');
});
