import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { step } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, withConfig, writeManual } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const KEY = 'sesame/0123456789';

/** The lines of the TypeScript source that the stacks in a log point to. */
function sourceLinesIn(log) {
  return [...log.matchAll(/at (\S+\.ts):(\d+):\d+/g)].map(
    ([, file, line]) => readFileSync(file, 'utf8').split('\n')[line - 1],
  );
}

async function startShop() {
  const upstream = await startUpstream(({ url }, response) => {
    if (url.startsWith('/reset')) return response.destroy();
    return url.startsWith('/bad') ? response.writeHead(500).end(`No: ${KEY}`) : { private: 'content' };
  });
  const auth = { auth_type: 'api_key', api_key: '${KEY}', var_name: 'k', location: 'query' };
  const url = `${upstream.url.replace('//', '//ada:written-login@')}/{path}`;
  const manual = writeManual([
    tool('get', { call_template_type: 'http', url, auth }, { path: 'string', password: 'string' }),
    tool(
      'say',
      { call_template_type: 'cli', command: 'echo', args: ['${KEY}', 'UTCP_ARG_text_UTCP_END'] },
      { text: 'string' },
    ),
  ]);
  return { ...upstream, manual };
}

test.each([
  [['--debug'], {}],
  [[], { UTCP_WUCE_DEBUG: '1' }],
])('with %j %j the request and the reply of every call are logged, masked', async (flags, env) => {
  const shop = await startShop();
  const server = await connect([shop.manual, ...flags], { env: { api_KEY: KEY, ...env } });

  await server.text('api__get', { path: 'orders', password: 'two words' });
  await server.text('run_envelope', { envelope: [step('s', 'api__say', { text: 'hello' })] });
  await server.failure('api__get', { path: 'bad' });

  await expect.poll(server.stderr).toContain('Failure [upstream_error]: api__get failed');
  const sent = `GET ${shop.url}/orders?password=[redacted]&k=[redacted]`;
  for (const line of [
    'call 1 api__get request over http: {"path":"orders","password":"[redacted]"}',
    `debug: > ${sent}\n`,
    `debug: < 200 application/json from ${sent}\n`,
    ' ms: 21 characters\n',
    'call 2 api__say request over cli: {"text":"hello"}',
    'debug: > ["echo","[redacted]","hello"]',
    'debug: < exit 0 from echo',
    ' ms: failed with upstream_error\n',
  ])
    expect(server.stderr()).toContain(line);
  expect(server.stderr()).not.toMatch(/sesame|two.{1,3}words|written-login|content/);
});

test('a credential among the arguments is masked whatever its type and length', async () => {
  const shop = await startShop();
  const args = { path: 'orders', pin_key: 48151623, auth: { code: [42, 'sesame'] } };
  const call = ['call', 'api__get', JSON.stringify(args), '--from', shop.manual, '--debug'];

  const { stderr } = await runCli(call, { env: { api_KEY: KEY } });

  expect(stderr).toContain('{"path":"orders","pin_key":"[redacted]","auth":"[redacted]"}');
  expect(stderr).not.toMatch(/48151623|sesame/);
});

test('a credential among the arguments is masked in a command line too', async () => {
  const login = { call_template_type: 'cli', command: 'true', args: ['UTCP_ARG_password_UTCP_END'] };
  const manual = writeManual([tool('login', login, { password: 'string' })]);
  const call = ['call', 'api__login', '{"password": "open-sesame"}', '--from', manual, '--debug'];

  expect((await runCli(call)).stderr).toContain('debug: > ["true","[redacted]"]');
});

test('nothing is logged without it', async () => {
  const shop = await startShop();
  const call = ['call', 'api__get', '{"path": "bad"}', '--from', shop.manual];

  const { stderr } = await runCli(call, { env: { api_KEY: KEY, UTCP_WUCE_DEBUG: '0' } });

  expect(stderr).toMatch(/^utcp-wuce: error: api__get failed: [^]*\[redacted\]/);
  expect(stderr).not.toMatch(/debug| at /);
});

test('a failure is logged down to its first cause, with stacks in the source', async () => {
  const shop = await startShop();
  const call = ['--debug', 'call', 'api__get', '{"path": "reset"}', '--from', shop.manual];

  const { stderr, code } = await runCli(call, { env: { api_KEY: KEY } });

  expect(code).toBe(1);
  expect(stderr).toContain('caused by SocketError [UND_ERR_SOCKET]: other side closed');
  expect(stderr).toContain(join(ROOT, 'src', 'protocols', 'http', 'exchange.ts'));
  expect(sourceLinesIn(stderr)[0]).toContain('new Failure(');
  expect(stderr).not.toContain('program.cjs');
});

test.each([
  ['config.json', '{"variables": {"A": "unmasked-secret" oops}}'],
  ['config.yaml', 'variables:\n  A: unmasked-secret\n B: [\n'],
])('the cause of a broken %s does not quote the file', async (name, text) => {
  const { stderr } = await runCli(['list', '--debug', '--config', name], {
    cwd: makeFolder({ [name]: text }),
  });

  expect(stderr).toContain('debug: Failure [invalid_document]');
  expect(stderr).not.toContain('secret');
});

test('an unexpected error says how to get its stack', async () => {
  // A fault of the program's own: the function that makes a run's id throws.
  const folder = makeFolder({
    'fault.cjs': `require('node:crypto').randomBytes = () => { throw new TypeError('no dice'); };`,
    'plan.json': [step('s', 'user.notify', { message: 'hi' })],
  });
  const options = { cwd: folder, env: { NODE_OPTIONS: '--require ./fault.cjs' } };
  const advice =
    'Unexpected error (no dice). To log its stack, start utcp-wuce with --debug or UTCP_WUCE_DEBUG=1.';
  const server = await connect(withConfig({}), options);

  expect(await server.failure('run_envelope', { envelope: [step('s', 'flow.wait', { seconds: 0 })] })).toBe(
    advice,
  );
  expect((await runCli(['run', 'plan.json'], options)).stderr).toBe(`utcp-wuce: error: ${advice}\n`);
  const { stderr } = await runCli(['run', 'plan.json', '--debug'], options);
  expect(stderr.match(/TypeError: no dice/g)).toHaveLength(1);
  expect(sourceLinesIn(stderr)[0]).toContain('randomBytes(');
});

test('install passes it on to the server', async () => {
  const argsWith = async (...flags) =>
    JSON.parse((await runCli(['install', 'cursor', '--print', ...flags])).stdout).mcpServers.utcp.args;

  expect((await argsWith('--debug')).at(-1)).toBe('--debug');
  expect(await argsWith()).not.toContain('--debug');
});
