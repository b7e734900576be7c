import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { makeFolder, ROOT, tool, withConfig, writeManual } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startGoPeer } from './go-peer.js';

const PATIENCE = { timeout: 30_000 };
const through = (url, more) => ({
  call_template_type: 'webrtc',
  signaling_server: url,
  peer_id: 'example',
  ...more,
});
const listed = (server, name) =>
  expect.poll(server.tools, PATIENCE).toContainEqual(expect.objectContaining({ name }));

async function startExample(script, ...args) {
  const child = spawn(process.execPath, [join(ROOT, 'manuals/webrtc', script), ...args]);
  onTestFinished(() => void child.kill('SIGKILL'));
  const [line] = await once(child.stdout, 'data');
  return { child, url: /ws:\S+/.exec(String(line))?.[0] };
}

test('the example peer is discovered on its channel, as in docs/protocols.md', async () => {
  const { url } = await startExample('signalling.js', '0');
  const peer = await startExample('peer.js', url);
  const config = join(
    makeFolder(examplesIn('docs/protocols.md', { 'ws://127.0.0.1:8732': url })),
    'lab.config.yaml',
  );
  const manual = writeManual([
    tool('absent', through(url)),
    tool('nobody', through(url, { peer_id: 'nobody' })),
    tool('loose', through(url, { tool_name: 'add', ordered: false, max_retransmits: 3, timeout: 2 }), {
      a: 'number',
      b: 'number',
    }),
  ]);
  const server = await connect([manual, '--config', config]);
  await listed(server, 'lab__add');

  const sums = await Promise.all([1, 2, 3].map((a) => server.json('lab__add', { a, b: 10 })));
  expect(sums).toEqual([{ sum: 11 }, { sum: 12 }, { sum: 13 }]);
  const shouted = await server.text('lab__shout', { text: `${'é'.repeat(1_000_000)}z` });
  expect(shouted).toMatch(/^É{40000}[^]*1000001 characters/);
  expect(await server.failure('api__absent')).toBe(
    'api__absent failed: The peer "example" answered with an error: There is no tool "absent".',
  );
  expect(await server.failure('api__nobody')).toBe(
    `api__nobody failed: The signalling server ${new URL(url).host} refused: There is no peer "nobody".`,
  );

  expect(await server.json('api__loose', { a: 1, b: 1 })).toEqual({ sum: 2 });
  peer.child.kill('SIGKILL');
  await once(peer.child, 'exit');
  await server.failure('api__loose', { a: 1, b: 1 });
  await startExample('peer.js', url);
  expect(await server.json('api__loose', { a: 2, b: 2 })).toEqual({ sum: 4 });

  const called = await runCli(['call', 'lab__add', '{"a":1,"b":2}', '--config', config]);
  expect([JSON.parse(called.stdout), called.code]).toEqual([{ sum: 3 }, 0]);
});

test("a Go peer's tools come with the handshake, and replies are matched by id on one connection", async () => {
  const held = [];
  const peer = await startGoPeer(
    ({ args }, reply) => {
      held.unshift(() => reply({ result: args }));
      if (held.length === 3) for (const send of held) send();
    },
    {
      tools: [
        { name: 'echo', description: 'Echo', inputs: { type: '', properties: null }, tool_provider: null },
      ],
    },
  );
  const provider = {
    provider_type: 'webrtc',
    name: 'go',
    signaling_server: peer.url,
    peer_id: 'client',
    data_channel_name: 'data',
  };
  const server = await connect(withConfig({ providers: [provider] }));
  await listed(server, 'go__echo');
  expect(await Promise.all([1, 2, 3].map((n) => server.json('go__echo', { n })))).toEqual([
    { n: 1 },
    { n: 2 },
    { n: 3 },
  ]);
  expect(peer.requests[0]).toMatchObject({ tool: 'go.echo', label: 'data' });
  expect(peer.connections).toHaveLength(1);
  expect(JSON.parse(peer.signalled[0].body)).toEqual({
    peer_id: 'client',
    sdp: expect.stringMatching(/^v=0/),
  });
});

test('a peer that is silent, floods or hangs up costs one call', async () => {
  const peer = await startGoPeer(({ id, args: { mode } }, reply, channel) => {
    if (mode === 'hang up') channel.close();
    if (mode === 'flood') for (let count = 0; count < 30; count++) channel.sendMessage('x'.repeat(2000));
    if (mode === undefined) channel.sendMessage(`{"id":"${id}","result":9007199254740993}`);
    if (mode === 'refuse') reply({ error: { message: 'Not today' } });
  });
  const mute = await startGoPeer(() => {}, { editAnswer: () => new Promise(() => {}) });
  const garbled = await startGoPeer(() => {}, { editAnswer: () => ({ sdp: 'nonsense' }) });
  const server = await connect([
    writeManual([
      tool('act', through(peer.url, { timeout: '${wait}' }), { mode: 'string', wait: 'number' }),
      tool('mute', through(mute.url, { connection_timeout: 200 })),
      tool('garbled', through(garbled.url)),
    ]),
    ...withConfig({ limits: { reply_bytes: 50_000 } }),
  ]);
  for (const { message, ...args } of [
    { mode: 'silent', wait: 0.2, message: 'It timed out after 0.2 s.' },
    { mode: 'hang up', message: 'The peer "example" closed the connection before it had answered.' },
    { mode: 'flood', message: 'The reply is larger than 50000 bytes.' },
    { mode: 'refuse', message: 'answered with an error: Not today' },
    { mode: 'x'.repeat(200_000), message: 'but the peer "example" takes at most' },
  ]) {
    expect(await server.failure('api__act', args)).toContain(message);
    expect(await server.text('api__act')).toBe('9007199254740993');
  }
  expect(await server.failure('api__mute')).toContain('did not connect within 0.2 s. Check "peer_id"');
  expect(await server.failure('api__garbled')).toContain('sent no usable answer in "sdp"');
});

test('the ICE server that a manual names is asked', async () => {
  const stun = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void stun.close());
  await once(stun, 'listening');
  const asked = once(stun, 'message');
  const peer = await startGoPeer((_request, reply) => reply({ result: 'ok' }));
  const ice_servers = [{ urls: [`stun:127.0.0.1:${stun.address().port}`] }];
  const server = await connect([
    writeManual([tool('act', through(peer.url, { ice_servers, bind_address: '127.0.0.1' }))]),
  ]);
  expect(await server.text('api__act')).toBe('ok');
  expect((await asked)[0].toString('hex', 4, 8)).toBe('2112a442');
});

test('a missing node-datachannel is explained', async () => {
  const folder = makeFolder({
    'hide.cjs': `const Module = require('node:module');
      const { require: load } = Module.prototype;
      Module.prototype.require = function (name) { return load.call(this, name === 'node-datachannel' ? 'not-installed' : name); };`,
  });
  const env = { NODE_OPTIONS: `--require ${join(folder, 'hide.cjs')}` };
  const peer = await startGoPeer(() => {});
  const server = await connect([writeManual([tool('act', through(peer.url))])], { env });
  expect(await server.failure('api__act')).toContain(
    'WebRTC needs the optional package node-datachannel, which did not load. Run "npm install node-datachannel"',
  );
});
