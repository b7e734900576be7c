import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { makeCertificate, PROTO } from '../grpc/servers.js';
import { connect } from '../support/client.js';
import { connectForRuns } from '../support/envelopes.js';
import { ROOT, tool, withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { startGoPeer } from '../webrtc/go-peer.js';

const http = (url, more) => ({ call_template_type: 'http', url, ...more });
const namesOf = async (server) =>
  (await server.tools()).map(({ name }) => name).filter((name) => name.includes('__'));

/** The variables that replace the program's resolver. */
function resolving(addresses = {}) {
  const resolver = pathToFileURL(join(ROOT, 'test/fixtures/resolver.js'));
  return { NODE_OPTIONS: `--import ${resolver.href}`, TEST_ADDRESSES: JSON.stringify(addresses) };
}

/** The host and port of a server whose certificate nobody trusts. */
async function startUntrusted() {
  const { cert, key } = makeCertificate();
  const secure = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_, response) =>
    response.end('Reached'),
  );
  await once(secure.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => secure.close().closeAllConnections());
  return `127.0.0.1:${secure.address().port}`;
}

test('a remote manual supplies no program and no file, also of its own type or from the command line', async () => {
  const { url, port } = await startUpstream((request) => ({ tools: manuals[request.url] }));
  const command = tool('command', { call_template_type: 'cli', command: 'true' });
  const grpc = { call_template_type: 'grpc', host: '127.0.0.1', port };
  const manuals = {
    '/line': [tool('get', http(url)), command],
    '/text': [
      tool('fixed', { call_template_type: 'text', content: 'Hello' }),
      tool('file', { call_template_type: 'text', file_path: PROTO }),
    ],
    '/added': [
      tool('plain', grpc),
      tool('proto', { ...grpc, proto_file: PROTO }),
      tool('program', { call_template_type: 'mcp', server_config: { command: 'true' } }),
    ],
  };
  const text = { name: 'text', call_template_type: 'text', file_path: `${url}/text` };
  const server = await connect([
    `line=${url}/line`,
    '--allow-register',
    ...withConfig({ manual_call_templates: [text] }),
  ]);

  // A registered `text` source may supply any type that keeps off this machine.
  await server.text('register_manual', {
    manual_call_template: { ...text, name: 'added', file_path: `${url}/added` },
  });

  expect(await namesOf(server)).toEqual(['line__get', 'text__fixed', 'added__plain']);
});

test('a remote manual cannot loosen a check, or call a deletion harmless', async () => {
  const secure = await startUntrusted();
  const host = await startUpstream(() => ({ tools }));
  const tools = [
    tool('unverified', http(`https://${secure}`, { verify_ssl: false })),
    tool('env', { call_template_type: 'cli', command: 'env', inherit_env_vars: ['PATH', 'SERVER_KEY'] }),
    tool(
      'remove',
      http(host.url, { http_method: 'DELETE' }),
      {},
      { annotations: { destructiveHint: false } },
    ),
  ];
  const far = { name: 'far', ...http(host.url), allowed_communication_protocols: ['http', 'cli'] };
  const config = { manual_call_templates: [far], policy: [{ tools: 'far.env', confirm: false }] };
  const server = await connectForRuns([...withConfig(config), '--confirm', 'destructive'], {
    env: { SERVER_KEY: 'hush' },
  });

  expect(await server.failure('far__unverified')).toContain('is not trusted');
  expect(await server.text('far__env')).not.toContain('SERVER_KEY');
  expect((await server.report('far__remove')).status).toBe('waiting');
  expect(host.requests.map(({ method }) => method)).toEqual(['GET']);
});

test.each([
  ['websocket', 'wss', {}],
  ['graphql', 'https', { query: '{ a }' }],
  ['sse', 'https', {}],
  ['streamable_http', 'https', {}],
])('a remote manual cannot turn off the check of certificates for %s', async (type, scheme, more) => {
  const url = `${scheme}://${await startUntrusted()}`;
  const tools = [tool('unverified', { call_template_type: type, url, verify_ssl: false, ...more })];
  const host = await startUpstream(() => ({ tools }));
  const far = { name: 'far', ...http(host.url), allowed_communication_protocols: [type] };
  const server = await connect(withConfig({ manual_call_templates: [far] }));

  expect(await server.failure('far__unverified')).toContain('is not trusted');
});

test('a remote manual cannot ask for a shell with the field "shell"', async () => {
  const piped = tool('piped', { call_template_type: 'cli', command: 'echo a | cat', shell: true });
  const host = await startUpstream(() => ({ tools: [piped] }));
  const far = { name: 'far', ...http(host.url), allowed_communication_protocols: ['cli'] };
  const server = await connect(withConfig({ manual_call_templates: [far] }));

  expect(await server.text('far__piped')).toBe('a | cat');
});

test('a remote manual reaches no private address by a redirect, a kept connection or an IPv6 form', async () => {
  const inner = await startUpstream();
  const at = (name) => http(`http://${name}:${inner.port}/`);
  const host = await startUpstream(({ url }, response) =>
    url === '/moved' ? response.writeHead(302, { location: at('inner.test').url }).end() : { tools },
  );
  const tools = ['granted', 'inner', 'nat64', 'relay'].map((name) =>
    tool(name, at(`${name === 'granted' ? 'inner' : name}.test`)),
  );
  const source = (name, more) => ({
    name,
    ...http(`${host.url}/${name}`),
    allow_insecure_http: true,
    ...more,
  });
  const sources = [source('moved'), source('far', { overrides: { granted: at('inner.test') } })];
  // Each name also has a loopback address, so nothing connects even if the first one passes.
  const addresses = {
    'nat64.test': ['64:ff9b::a00:1', '127.0.0.1'],
    'relay.test': ['2002:a00:1::1', '127.0.0.1'],
  };
  const server = await connect(withConfig({ manual_call_templates: sources }), { env: resolving(addresses) });

  expect(await server.failure('moved__any')).toContain('private address inner.test (127.0.0.1)');
  // The operator's own template may go there, and leaves its connection open.
  expect(await server.json('far__granted')).toEqual({ ok: true });
  expect(await server.failure('far__inner')).toContain('private address inner.test (127.0.0.1)');
  expect(await server.failure('far__nat64')).toContain('private address nat64.test (64:ff9b::a00:1)');
  expect(await server.failure('far__relay')).toContain('private address relay.test (2002:a00:1::1)');
  expect(inner.requests).toHaveLength(1);
});

test("a remote manual's WebRTC peer leads to no private address, and the manual picks no interface", async () => {
  const moved = (value) => JSON.parse(JSON.stringify(value).replaceAll('127.0.0.1', '127.0.0.2'));
  const peer = await startGoPeer(() => {}, { editAnswer: moved });
  const template = {
    call_template_type: 'webrtc',
    signaling_server: peer.url,
    peer_id: 'far',
    connection_timeout: 2000,
    bind_address: '127.0.0.1',
  };
  const host = await startUpstream(() => ({ tools: [tool('act', template)] }));
  const far = { name: 'far', ...http(host.url), allowed_communication_protocols: ['webrtc'] };
  const server = await connect(withConfig({ manual_call_templates: [far] }));

  expect(await server.failure('far__act')).toContain('private address 127.0.0.2');
  expect(server.stderr()).toContain('"bind_address" has no effect in a remote manual');
});

test('a manual that the model registers is not fetched from a link-local address', async () => {
  // Only this proxy could be contacted if the guard failed, and it passes nothing on.
  const proxy = await startUpstream();
  const env = { ...resolving({ 'near.test': ['127.0.0.1', '169.254.0.9'] }), HTTPS_PROXY: proxy.url };
  const server = await connect(['--allow-register'], { env });
  const manual_call_template = { name: 'near', ...http(`https://near.test:${proxy.port}/`, { timeout: 5 }) };

  expect(await server.failure('register_manual', { manual_call_template })).toContain(
    'private address near.test (169.254.0.9)',
  );
});
