import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startLegacy } from '../mcp/servers/http.js';
import { connect } from '../support/client.js';
import { ROOT, tool, withConfig, writeManual } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const http = (url, more) => ({ call_template_type: 'http', url, ...more });
const base64 = (text) => Buffer.from(text).toString('base64');

test("a manual reads none of the server's variables", async () => {
  const upstream = await startUpstream();
  const tools = [
    tool('home', http(`${upstream.url}/\${HOME}`)),
    tool('program', { call_template_type: 'cli', command: 'echo', args: ['${SERVER_KEY}'] }),
  ];
  // A template written in the config may use a bare name, but a manual's default may not.
  const content = JSON.stringify({
    variables: { PART: '${SERVER_KEY}' },
    tools: [tool('part', http(`${upstream.url}/\${PART}`))],
  });
  const sources = [{ name: 'inline', call_template_type: 'text', content }];
  const server = await connect([writeManual(tools), ...withConfig({ manual_call_templates: sources })], {
    env: { SERVER_KEY: 'hush' },
  });

  expect(await server.failure('api__home')).toContain('api_HOME is not set');
  expect(await server.failure('api__program')).toContain('api_SERVER_KEY is not set');
  expect(await server.failure('inline__part')).toContain('inline_PART is not set');
  expect(upstream.requests).toEqual([]);
});

test('a credential is masked however it was given and however it is echoed', async () => {
  const SECRET = 'hush/"a b"';
  const spellings = [
    JSON.stringify(SECRET).slice(1, -1),
    JSON.stringify(SECRET).slice(1, -1).replace('/', '\\/'),
    encodeURIComponent(SECRET),
    encodeURIComponent(SECRET).replace('%20', '+'),
  ];
  const { url, port } = await startUpstream(({ url: path, headers }, response) => {
    if (path === '/token') return { access_token: 'hush-issued' };
    return response.end(
      path === '/spelt' ? spellings.join(' ') : (headers.authorization ?? headers['x-session'] ?? path),
    );
  });
  const oauth = {
    auth_type: 'oauth2',
    token_url: `${url}/token`,
    client_id: 'id',
    client_secret: 'hush-client',
  };
  const cases = {
    named: [http(`${url}/\${SIGNING_KEY}`), '/[redacted]'],
    placed: [http(url, { headers: { 'X-Session': '${PLAIN}' } }), '[redacted]'],
    login: [http(`http://ada:hush-login@127.0.0.1:${port}/`), 'Basic [redacted]'],
    issued: [http(url, { auth: oauth }), 'Bearer [redacted]'],
    spelt: [
      http(`${url}/spelt`, { auth: { auth_type: 'api_key', api_key: SECRET } }),
      '[redacted] [redacted] [redacted] [redacted]',
    ],
  };
  const manual = writeManual(Object.entries(cases).map(([name, [template]]) => tool(name, template)));
  const server = await connect([manual], {
    env: { api_SIGNING_KEY: 'hush-named', api_PLAIN: 'hush-placed' },
  });

  for (const [name, [, shown]] of Object.entries(cases))
    expect(await server.text(`api__${name}`), name).toBe(shown);
});

test("a credential is masked in an MCP server's results, errors and questions", async () => {
  const asking = await startLegacy();
  const mcpServers = {
    mirror: {
      command: process.execPath,
      args: [join(ROOT, 'test/release/mcp-server.js')],
      env: { TOKEN: '${TOKEN}' },
    },
    asking: { url: asking.url, headers: { Authorization: 'Bearer ${TOKEN}' } },
  };
  const hub = { name: 'hub', call_template_type: 'mcp', config: { mcpServers } };
  const questions = [];
  const server = await connect(withConfig({ manual_call_templates: [hub] }), {
    env: { hub_TOKEN: 'hush-token' },
    onElicit: ({ message }) => (questions.push(message), { action: 'decline' }),
  });
  const listed = async () => (await server.tools()).map(({ name }) => name);
  await expect
    .poll(listed, { timeout: 30_000 })
    .toEqual(expect.arrayContaining(['hub__mirror__reply', 'hub__asking__ask']));
  const holding = (value) => ({
    content: [{ type: 'text', text: value }],
    structuredContent: { seen: [value] },
  });

  expect(await server.call('hub__mirror__reply', holding('hush-token'))).toEqual(holding('[redacted]'));
  expect(await server.failure('hub__mirror__reply', { ...holding('hush-token'), isError: true })).toBe(
    '[redacted]',
  );
  await server.text('hub__asking__ask', { message: 'Is hush-token yours?' });
  expect(questions).toEqual([expect.stringContaining('Is [redacted] yours?')]);
});

test('values stay out of tool_info, and out of the problems and warnings of a source', async () => {
  const { url } = await startUpstream(({ url: path }) =>
    path.startsWith('/graphql')
      ? { errors: [{ message: `No ${path}` }] }
      : { tools: [tool('odd', { call_template_type: path })] },
  );
  const sources = [
    { name: 'far', ...http(`${url}/\${TENANT}`) },
    {
      name: 'graph',
      call_template_type: 'graphql',
      url: `${url}/graphql/\${TENANT}`,
      operation_name: 'ships',
    },
  ];
  const manual = writeManual([
    tool('get', http(url, { auth: { auth_type: 'api_key', api_key: 'hush-written' } })),
  ]);
  const server = await connect(
    [manual, '--expose', 'search', ...withConfig({ manual_call_templates: sources })],
    { env: { TENANT: 'hush-tenant' } },
  );

  const seen = [await server.text('tool_info', { tool_name: 'api.get' }), await server.text('list_tools')];

  await expect.poll(server.stderr, { timeout: 30_000 }).toContain('No /graphql/[redacted]');
  expect(seen[1]).toContain('/[redacted]');
  expect([...seen, server.stderr()].join('\n')).not.toContain('hush');
});

test('a login in the address does not follow a redirect to another origin', async () => {
  const other = await startUpstream();
  const location = `http://ada:hush-login@127.0.0.1:${other.port}/`;
  const first = await startUpstream((_request, response) => response.writeHead(307, { location }).end());
  const server = await connect([
    writeManual([tool('get', http(`http://ada:hush-login@127.0.0.1:${first.port}/`))]),
  ]);

  await server.text('api__get');

  const logins = [first, other].map(({ requests }) => requests[0].headers.authorization);
  expect(logins).toEqual([`Basic ${base64('ada:hush-login')}`, undefined]);
});

test('the debug log holds no header, and no credential from the query of a redirect', async () => {
  const { url, requests } = await startUpstream((request, response) =>
    request.url === '/'
      ? response.writeHead(302, { location: '/file?page=2&token=hush-token&sig=hush-signed' }).end()
      : response.writeHead(200, { 'set-cookie': 'visit=hush-received' }).end('Done'),
  );
  const manual = writeManual([tool('get', http(url, { headers: { 'X-Tenant': 'hush-sent' } }))]);
  const server = await connect([manual, '--debug']);

  await server.text('api__get');

  await expect.poll(server.stderr, { timeout: 30_000 }).toContain('api__get reply after');
  expect(requests[0].headers['x-tenant']).toBe('hush-sent');
  expect(server.stderr()).toContain(`> GET ${url}/file?page=2&token=[redacted]&sig=[redacted]`);
  expect(server.stderr()).not.toContain('hush');
});

test('a warning that quotes a failure holds no value', async () => {
  const { port } = await startUpstream();
  const graph = {
    name: 'graph',
    call_template_type: 'graphql',
    url: 'ws://${HOST}',
    operation_name: 'ships',
  };
  const server = await connect(withConfig({ manual_call_templates: [graph] }), {
    env: { HOST: `127.0.0.1:${port}` },
  });

  await expect.poll(server.stderr, { timeout: 30_000 }).toContain('Introspection failed');
  expect(server.stderr()).toContain('without its types. [redacted] answered HTTP 200');
});

test("a stack in the debug log leaves out the parser's words on text that is not valid JSON", async () => {
  const { url } = await startUpstream();
  const manual = writeManual([tool('get', http(url))]);

  const { stderr } = await runCli(['call', 'api__get', '{"password": hush}', '--from', manual, '--debug']);

  expect(/caused by (SyntaxError.*)/.exec(stderr)[1]).toBe('SyntaxError: (not shown)');
});

test('a credential in the path does not follow a redirect to another origin', async () => {
  const other = await startUpstream();
  const first = await startUpstream(({ url }, response) =>
    response.writeHead(307, { location: other.url + (url.endsWith('/kept') ? url : '/file') }).end(),
  );
  const manual = writeManual([tool('get', http(`${first.url}/bot\${TOKEN}/{what}`), { what: 'string' })]);
  const server = await connect([manual], { env: { api_TOKEN: 'hush:token' } });

  expect(await server.failure('api__get', { what: 'kept' })).toContain(
    'credential in the path may not follow',
  );
  await server.text('api__get', { what: 'file' });

  expect(other.requests.map(({ url }) => url)).toEqual(['/file']);
});
