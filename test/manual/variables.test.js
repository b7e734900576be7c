import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { tool, withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const get = (url, more) => ({ call_template_type: 'http', url, ...more });
const file = (name) => ({ name, call_template_type: 'file', file_path: 'manual.json' });

test('a manual sees its own keys, from the config, then env files, then the environment, then its defaults', async () => {
  const upstream = await startUpstream();
  const manual = {
    variables: { A: 'default', B: 'default', C: 'default', D: 'default', LEAK: '${BARE}' },
    tools: [
      tool('order', get(`${upstream.url}/$A/\${B}/$C/$D/$E`)),
      ...['BARE', 'LEAK', 'LATER', '_api_A'].map((name) => tool(name, get(`${upstream.url}/\${${name}}`))),
    ],
  };
  const args = withConfig(
    {
      manual_call_templates: [file('tide-api'), file('tide')],
      variables: { tide__api_A: 'config', tide__api_E: '${BARE}' },
      load_variables_from: [{ variable_loader_type: 'dotenv', env_file_path: '.env' }],
    },
    { 'manual.json': manual, '.env': 'tide__api_A=file\ntide__api_B=file\ntide__api_C=\n' },
  );
  const server = await connect(args, {
    env: { tide__api_A: 'env', tide__api_B: 'env', tide__api_C: 'env', BARE: 'bare' },
  });

  await server.text('tide_api__order');
  expect(await server.failure('tide_api__BARE')).toBe(
    'tide_api__BARE failed: The variable tide__api_BARE is not set. Set tide__api_BARE in the config\'s "variables", an env file or the environment. BARE is set, but a manual sees only keys with its own prefix.',
  );
  expect(await server.failure('tide_api__LEAK')).toContain('tide__api_LEAK is not set');
  expect(await server.failure('tide._api_A')).toContain("could reach another manual's keys");
  expect(await server.failure('tide_api__LATER')).toContain('tide__api_LATER is not set');
  writeFileSync(join(dirname(args[1]), '.env'), 'tide__api_LATER=added');
  await server.text('tide_api__LATER');
  expect(upstream.requests.map(({ url }) => url)).toEqual(['/config/file/env/default/bare', '/added']);
});

test('bare names work in what the operator wrote, and a remote manual cannot borrow that', async () => {
  const upstream = await startUpstream(({ url }) => {
    const own = tool('own', get(`${upstream.url}/\${BARE}`));
    if (url === '/plain/bare') return { tools: [own, { name: 'inherits', inputs: { BARE: 'string' } }] };
    if (url === '/auth')
      return { auth: { auth_type: 'api_key', api_key: '${BARE}' }, tools: [{ name: 'inherits' }] };
    return {};
  });
  const content = JSON.stringify({ tools: [tool('get', get(`${upstream.url}/inline/\${BARE}`))] });
  const sources = [
    { name: 'inline', call_template_type: 'text', content },
    { name: 'plain', ...get(`${upstream.url}/plain/\${BARE}`) },
    { name: 'auth', ...get(`${upstream.url}/auth`) },
  ];
  const server = await connect(withConfig({ manual_call_templates: sources }), { env: { BARE: 'bare' } });

  await server.text('inline__get');
  await server.text('plain__inherits', { BARE: 'forged' });
  expect(await server.failure('plain__own')).toContain('plain_BARE is not set');
  expect(await server.failure('auth__inherits')).toContain('auth_BARE is not set');
  expect(upstream.requests.slice(2).map(({ url }) => url)).toEqual([
    '/inline/bare',
    '/plain/bare?BARE=forged',
  ]);
});

test('values appear in no list, error, result or log', async () => {
  const upstream = await startUpstream(({ url, headers }, response) => {
    const status = url.startsWith('/ok') ? 200 : 500;
    response
      .writeHead(status, { 'content-type': 'text/plain' })
      .end(status === 200 ? headers.authorization : url);
  });
  const auth = { auth_type: 'bearer', api_key: '${TOKEN}' };
  const manual = {
    tools: [
      tool('ok', get(`${upstream.url}/ok`, { auth })),
      tool('fails', get(`${upstream.url}/\${TENANT}?t=\${TOKEN}`)),
      tool('invalid', get('${TENANT}')),
      tool('written', {
        call_template_type: 'cli',
        command: 'printenv DB_PASSWORD',
        env_vars: { DB_PASSWORD: 'hush-written' },
      }),
      tool('words', get(`${upstream.url}/\${MODE}/profile/\${STAGE}/latest/%20\${STAGE}`)),
      tool('program', {
        call_template_type: 'cli',
        command: 'sh',
        args: ['-c', 'echo $1', 'sh', '$HOME/${AUTHOR}'],
      }),
    ],
  };
  const sources = [
    { ...file('api'), allowed_communication_protocols: ['http', 'cli'] },
    { name: 'down', ...get(`${upstream.url}/\${TENANT}`) },
  ];
  const env = {
    api_TOKEN: 'hush+1/2=',
    api_TENANT: 'hush-tenant',
    down_TENANT: 'hush-other',
    api_MODE: 'file',
    api_STAGE: 'test',
    api_AUTHOR: 'Ada King',
    HOME: '/home/ada',
  };
  const server = await connect(withConfig({ manual_call_templates: sources }, { 'manual.json': manual }), {
    env,
  });

  const seen = [
    await server.text('api__ok'),
    await server.failure('api__fails'),
    await server.failure('api__invalid'),
    await server.failure('down__any'),
    await server.text('api__written'),
    JSON.stringify(await server.tools()),
    server.stderr(),
  ];
  expect(seen[0]).toBe('Bearer [redacted]');
  expect(seen[1]).toContain('/[redacted]?t=[redacted]');
  expect(seen[3]).toContain('HTTP 500');
  expect(seen.join('\n')).not.toContain('hush');
  expect(await server.failure('api__words')).toContain('/file/profile/[redacted]/latest/%20[redacted]');
  expect(await server.text('api__program')).toBe('/home/ada/Ada King');
});
