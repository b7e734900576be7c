import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder, tool, withConfig, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { makeCertificate, PROTO, startGoService, startYard } from './servers.js';

const PATIENCE = { timeout: 30_000 };
const EMPTY = { labelText: '', serial: '0', mass: '0', kind: 'DRY', inside: [], stock: {}, seal: '' };

const at = ({ port }, more) => ({ call_template_type: 'grpc', host: '127.0.0.1', port, ...more });
const whoami = (yard, more) => at(yard, { service_name: 'Yard', method_name: 'Whoami', ...more });
const metadataOf = async (server, name, args) => JSON.parse((await server.json(name, args)).metadataJson);

async function connectSource(source, config) {
  const server = await connect(
    withConfig({ manual_call_templates: [{ name: 'yard', ...source }], ...config }),
  );
  await expect
    .poll(server.tools, PATIENCE)
    .toContainEqual(expect.objectContaining({ name: expect.stringMatching(/^yard__/) }));
  return server;
}

test.each([
  { way: 'reflection', reflection: true },
  { way: 'a .proto file', reflection: false, proto_file: PROTO },
])('offers typed tools found by $way, and keeps every value', async ({ reflection, proto_file }) => {
  const server = await connectSource(at(await startYard({ reflection }), { proto_file }));
  const tools = (await server.tools()).filter(({ name }) => name.startsWith('yard__'));
  expect(tools.map(({ name }) => name).toSorted((a, b) => a.localeCompare(b))).toEqual(
    ['Act', 'Count', 'Echo', 'Whoami'].map((name) => `yard__Yard_${name}`),
  );
  const echo = tools.find(({ name }) => name === 'yard__Yard_Echo');
  expect(echo.inputSchema.properties).toMatchObject({
    labelText: { type: 'string' },
    kind: { enum: ['DRY', 'COLD'] },
    inside: { type: 'array' },
    stock: { type: 'object' },
  });
  if (proto_file) {
    expect(echo).toMatchObject({
      description: 'Returns the crate as it was given.',
      annotations: { readOnlyHint: true },
    });
  }
  expect(server.stderr()).toContain('/harbour.v1.Yard/Load is left out: it takes a stream of requests');

  const crate = {
    labelText: 'thé',
    serial: '-9223372036854775807',
    mass: '18446744073709551615',
    kind: 'COLD',
    stock: { figs: 2 },
    seal: 'AP8=',
    packedAt: '2030-01-02T03:04:05.500Z',
    ship: 'Ada',
  };
  expect(
    await server.json('yard__Yard_Echo', { ...crate, inside: [{ serial: 7, label_text: 'in' }] }),
  ).toEqual({
    ...crate,
    inside: [{ ...EMPTY, serial: '7', labelText: 'in' }],
  });
  expect(await server.json('yard__Yard_Echo', { label_text: 'a' })).toEqual({ ...EMPTY, labelText: 'a' });
  expect(await server.failure('yard__Yard_Echo', { mass: '-1' })).toContain('mass: out of range for uint64');
  expect(await server.failure('yard__Yard_Echo', { ship: 'a', firm: 'b' })).toContain(
    'multiple values for oneof',
  );
  expect(await server.failure('yard__Yard_Echo', { colour: 'red' })).toContain('colour');

  const seen = [];
  const onprogress = ({ message }) => seen.push(JSON.parse(message).n);
  expect(await server.json('yard__Yard_Count', { count: 2 }, { onprogress })).toEqual(
    [0, 1].map((n) => ({ n, padding: '' })),
  );
  expect(seen[0]).toBe(0);
});

test('loses one call to a server that refuses, floods, is silent or dies', async () => {
  const yard = await startYard();
  const server = await connectSource(at(yard), {
    limits: { reply_bytes: 200_000, stream_items: 50 },
  });
  const where = `127.0.0.1:${yard.port}`;
  const act = (mode, options) => server.failure('yard__Yard_Act', { mode }, options);
  expect(await act('refuse')).toBe(`yard__Yard_Act failed: ${where} answered NOT_FOUND.\nNo such berth`);
  expect(await act('huge')).toContain('The reply is larger than 200000 bytes.');
  expect(await server.failure('yard__Yard_Count', { mode: 'refuse', count: 2 })).toContain(
    'answered ABORTED.\nStorm\nBefore that it sent 2 items',
  );
  expect(await server.text('yard__Yard_Count', { mode: 'endless' })).toContain('cut short after 50 items');

  const cancel = new AbortController();
  const silent = act('silent', { signal: cancel.signal });
  await expect.poll(() => yard.events, PATIENCE).toContain('silent arrived');
  cancel.abort();
  await expect(silent).rejects.toThrow('aborted');
  await expect
    .poll(() => yard.events, PATIENCE)
    .toEqual(expect.arrayContaining(['silent cancelled', 'endless cancelled']));

  expect(await act('die')).toMatch(/The connection to .* broke: .* The request may have been carried out\.$/);
  expect(await act('refuse')).toBe(
    `yard__Yard_Act failed: Cannot reach ${where}: connect ECONNREFUSED ${where}. Check the address, "use_ssl" and that the service is running.`,
  );
  await startYard({ port: yard.port });
  expect(await server.json('yard__Yard_Echo')).toEqual(EMPTY);
});

test('sends each kind of auth as metadata, and explains a wrong template', async () => {
  const yard = await startYard({ accept: ({ authorization }) => authorization !== 'Bearer token-1' });
  const bare = await startYard({ reflection: false });
  const tokens = await startUpstream(() => ({ access_token: `token-${tokens.requests.length}` }));
  const oauth2 = { auth_type: 'oauth2', token_url: tokens.url, client_id: 'id', client_secret: 'hush-hush' };
  const server = await connect([
    writeManual([
      tool(
        'key',
        whoami(yard, { auth: { auth_type: 'api_key', api_key: 'k1' }, headers: { Berth: '${berth}' } }),
        { berth: 'string' },
      ),
      tool('basic', whoami(yard, { auth: { auth_type: 'basic', username: 'u', password: 'p' } })),
      tool('oauth', whoami(yard, { auth: oauth2 })),
      {
        name: 'older',
        tool_transport: {
          transport_type: 'grpc',
          address: `http://127.0.0.1:${yard.port}`,
          service: 'harbour.v1.Yard',
          method: 'Echo',
        },
      },
      tool('silent', whoami(yard, { method_name: 'Act', timeout: 0.2 })),
      tool('method', whoami(yard, { method_name: 'Eco' })),
      tool('service', whoami(yard, { service_name: 'Dock' })),
      tool('bare', whoami(bare)),
      tool('file', whoami(bare, { proto_file: 'absent.proto' })),
    ]),
  ]);
  expect(await metadataOf(server, 'api__key', { berth: 'north' })).toMatchObject({
    'x-api-key': 'k1',
    berth: 'north',
  });
  expect(await server.failure('api__key', { berth: 'a\r\nb: c' })).toContain('line break');
  expect((await metadataOf(server, 'api__basic')).authorization).toBe('Basic [redacted]');
  expect((await metadataOf(server, 'api__oauth')).authorization).toBe('Bearer [redacted]');
  expect(tokens.requests).toHaveLength(2);
  expect(await server.json('api__older')).toEqual(EMPTY);
  expect(await server.failure('api__silent')).toContain('It timed out after 0.2 s.');
  expect(await server.failure('api__method')).toContain('There is no method "Eco". Did you mean "Echo"');
  expect(await server.failure('api__service')).toContain('Set "service_name" to one of: harbour.v1.Yard.');
  expect(await server.failure('api__bare')).toBe(
    `api__bare failed: 127.0.0.1:${bare.port} has no gRPC reflection. Turn it on in the server, or name the service's file in "proto_file".`,
  );
  expect(await server.failure('api__file')).toContain('absent.proto does not exist. Check "proto_file".');
});

test('checks certificates, and can present one', async () => {
  const tls = makeCertificate();
  const [yard, mutual] = [await startYard({ tls }), await startYard({ tls, mutual: true })];
  const trusting = { host: 'localhost', ca_file: tls.cert, method_name: 'Echo' };
  const server = await connect([
    writeManual([
      tool('trusted', whoami(yard, trusting)),
      tool('unknown', whoami(yard, { host: 'localhost', use_ssl: true })),
      tool('misnamed', whoami(yard, { ...trusting, host: '127.0.0.1' })),
      tool('mutual', whoami(mutual, { ...trusting, cert_file: tls.cert, key_file: tls.key })),
    ]),
  ]);
  expect(await server.json('api__trusted')).toEqual(EMPTY);
  expect(await server.json('api__mutual')).toEqual(EMPTY);
  expect(await server.failure('api__unknown')).toMatch(/self-signed certificate.*name its file in "ca_file"/);
  expect(await server.failure('api__misnamed')).toContain("does not match certificate's altnames");
});

test("talks to the Go SDK's fixed service", async () => {
  const { port } = await startGoService();
  const auth = { auth_type: 'basic', username: 'me', password: 'pw' };
  const provider = {
    provider_type: 'grpc',
    name: 'go',
    host: '127.0.0.1',
    port,
    service_name: '',
    target: 'leaf',
    auth,
  };
  const manual = writeManual([tool('ticks', at({ port }, { stream: true }))]);
  const server = await connect([manual, ...withConfig({ providers: [provider] })]);
  await expect.poll(server.tools, PATIENCE).toContainEqual(expect.objectContaining({ name: 'go__echo' }));
  expect(await server.json('go__echo', { a: [1] })).toMatchObject({
    tool: 'go.echo',
    args: { a: [1] },
    metadata: { target: 'leaf', username: 'me', password: 'pw' },
  });
  expect(await server.text('api__ticks')).toBe('[{"n":1},9007199254740993]');
});

test('the example of docs/protocols.md works as written', async () => {
  const tls = makeCertificate();
  const yard = await startYard({ tls, accept: (metadata) => metadata['x-api-key'] === 'open-sesame' });
  const folder = makeFolder(
    examplesIn('docs/protocols.md', { 'yard.example:50051': `localhost:${yard.port}` }),
  );
  const env = { YARD_KEY: 'open-sesame', NODE_EXTRA_CA_CERTS: tls.cert };
  const server = await connect(['--config', join(folder, 'yard.config.yaml')], { env });
  await expect
    .poll(server.tools, PATIENCE)
    .toContainEqual(expect.objectContaining({ name: 'yard__Yard_Whoami' }));
  expect((await metadataOf(server, 'yard__Yard_Whoami'))['x-api-key']).toBe('[redacted]');
});
