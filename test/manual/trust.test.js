import { expect, onTestFinished, test } from 'vitest';
import { performCall, prepareCall } from '../../src/catalog/call.ts';
import { Service } from '../../src/service/service.ts';
import { PATIENT, startTcp, startUdp, startWebSocket } from '../streams/servers.js';
import { connect } from '../support/client.js';
import { makeFolder, tool, withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const toolNames = async (server) =>
  (await server.tools()).map(({ name }) => name).filter((name) => name.includes('__'));

test('each kind of source supplies only its protocols, and says which line allows the others', async () => {
  const upstream = await startUpstream(() => manual);
  const manual = {
    tools: [
      tool('http', { call_template_type: 'http', url: upstream.url }),
      tool('sse', { call_template_type: 'sse', url: upstream.url }),
      tool('cli', { call_template_type: 'cli', commands: [{ command: 'true' }] }),
    ],
  };
  const local = { call_template_type: 'file', file_path: 'manual.json' };
  const remote = { call_template_type: 'http', url: upstream.url };
  const sources = [
    { name: 'local', ...local },
    { name: 'granted', ...local, allowed_communication_protocols: ['cli'] },
    { name: 'remote', ...remote },
    { name: 'widened', ...remote, allowed_communication_protocols: ['http', 'sse'] },
  ];
  const folder = makeFolder({
    'line.json': manual,
    'narrow.json': { ...manual, allowed_communication_protocols: ['sse'] },
  });
  const server = await connect([
    folder,
    ...withConfig({ manual_call_templates: sources }, { 'manual.json': manual }),
  ]);
  const fix = `this source may not supply "cli" tools. To allow it, set "allowed_communication_protocols": ["http","sse","cli"] on the source "local" in the config.`;

  expect((await toolNames(server)).sort().join(' ')).toBe(
    'granted__cli line__cli line__http line__sse local__http local__sse narrow__sse remote__http widened__http widened__sse',
  );
  expect(await server.failure('local__cli')).toBe(
    `There is no tool "local__cli". Source "local": Tool "cli" is left out: ${fix}`,
  );
  expect(server.stderr()).toContain(fix);
});

test('a source that hangs does not hold up the first listing, and joins later', async () => {
  const manual = { tools: [tool('get', { call_template_type: 'http', url: 'http://127.0.0.1/' })] };
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const upstream = await startUpstream(({ url }) => (url === '/slow' ? held : manual));
  const server = await connect([`quick=${upstream.url}/quick`, `slow=${upstream.url}/slow`]);

  await expect.poll(() => toolNames(server), PATIENT).toEqual(['quick__get']);
  expect(await server.failure('slow__get')).toContain('It is still loading.');
  release(manual);
  await expect.poll(() => toolNames(server), PATIENT).toEqual(['quick__get', 'slow__get']);
});

test('no streaming or socket tool of a remote manual reaches a private address unless allowed', async () => {
  const web = await startUpstream(({ url }) => (url === '/utcp' ? { tools } : { data: {} }));
  const socket = await startWebSocket((message, client) => client.send(message));
  const tcp = await startTcp((bytes, client) => client.end(bytes));
  const udp = await startUdp((request, reply) => reply(request));
  const templatesAt = (host) => ({
    sse: { url: `http://${host}:${web.port}` },
    streamable_http: { url: `http://${host}:${web.port}` },
    graphql: { url: `http://${host}:${web.port}`, query: '{ a }' },
    websocket: { url: `ws://${host}:${socket.port}` },
    tcp: { host, port: tcp.port },
    udp: { host, port: udp.port },
  });
  const types = Object.keys(templatesAt(''));
  const tools = Object.entries({ own: 'own.test', named: 'inside.test', literal: '127.0.0.1' }).flatMap(
    ([place, host]) =>
      types.map((type) => tool(`${place}_${type}`, { call_template_type: type, ...templatesAt(host)[type] })),
  );
  const source = {
    call_template_type: 'http',
    url: `http://own.test:${web.port}/utcp`,
    allow_insecure_http: true,
    allowed_communication_protocols: types,
  };
  const content = JSON.stringify({ tools });
  const service = await Service.open({
    config: {
      manual_call_templates: [
        { name: 'guarded', ...source },
        { name: 'open', ...source, allow_private_network: true },
        { name: 'strict', call_template_type: 'text', content },
      ],
    },
    stateFolder: makeFolder(),
    // Every name leads to this test's own servers.
    resolver: async () => [{ address: '127.0.0.1', family: 4 }],
  });
  onTestFinished(() => service.close());
  await service.catalog.settled();
  const caller = { name: 'test', mayUse: () => true };
  const call = async (name) => performCall(service.catalog, prepareCall(service.catalog, name, {}, caller));
  const refusal = (setting) => ({
    code: 'denied',
    details: { notSent: true },
    message: expect.stringContaining(setting),
  });

  for (const name of types.flatMap((type) => [`named_${type}`, `literal_${type}`]))
    await expect(call(`guarded.${name}`)).rejects.toMatchObject(refusal('"allow_private_network": true'));
  for (const type of types.slice(0, 4))
    await expect(call(`strict.named_${type}`)).rejects.toMatchObject(refusal('"allow_insecure_http": true'));
  expect([web.requests.length, socket.connections, tcp.requests, udp.requests]).toEqual([2, [], [], []]);
  for (const name of types.flatMap((type) => [`guarded.own_${type}`, `open.named_${type}`]))
    expect(await call(name)).toMatchObject({ kind: 'text', text: expect.stringContaining('{}') });
});
