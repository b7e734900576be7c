import { expect, test } from 'vitest';
import { startYard } from '../grpc/servers.js';
import { openBridge } from '../http/support.js';
import { tool } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { startGoPeer } from '../webrtc/go-peer.js';
import { startModern } from './servers/http.js';
import { plain } from './support.js';

// Every name resolves to this test's own servers. The manual's host is 127.0.0.1, and no name is that host.
const REFUSAL = 'A remote manual may not reach the private address inner.test (127.0.0.1).';

async function openRemote(tools, source) {
  const { url } = await startUpstream(() => ({ utcp_version: '1.1.0', tools }));
  const far = { name: 'far', call_template_type: 'http', url, allow_insecure_http: true, ...source };
  return openBridge({ config: { manual_call_templates: [far] } });
}

test('a remote manual reaches private addresses over mcp, grpc and webrtc only when that is allowed', async () => {
  const mcp = await startModern();
  const yard = await startYard();
  const answer = (_request, reply) => reply({ result: 'ok' });
  const rename = ({ candidate }) => candidate.replace('127.0.0.1', 'inner.test');
  const peer = await startGoPeer(answer);
  const listing = await startGoPeer(answer, {
    editAnswer: ({ sdp, candidates }) => ({ sdp, candidates: candidates.map(rename) }),
  });
  const embedding = await startGoPeer(answer, {
    editAnswer: ({ sdp, candidates }) => ({ sdp: `${sdp}a=${rename(candidates[0])}\r\n` }),
  });
  const webrtc = ({ url }, more) => ({
    call_template_type: 'webrtc',
    signaling_server: url,
    peer_id: 'p',
    ...more,
  });
  const toolsWith = (connection_timeout) => [
    tool('era', { call_template_type: 'mcp', url: `http://inner.test:${mcp.port}/mcp` }),
    tool('Echo', { call_template_type: 'grpc', host: 'inner.test', port: yard.port, service_name: 'Yard' }),
    tool('listed', webrtc(listing, { connection_timeout })),
    tool('embedded', webrtc(embedding, { connection_timeout })),
  ];
  const more = [
    tool('own', webrtc(peer)),
    tool('ice', webrtc(peer, { ice_servers: `turn:inner.test:${peer.port}` })),
    tool('signalling', webrtc({ url: `http://inner.test:${peer.port}` })),
  ];
  const allowed_communication_protocols = ['mcp', 'grpc', 'webrtc'];

  const guarded = await openRemote([...toolsWith(1500), ...more], { allowed_communication_protocols });
  const refused = ['era', 'Echo', 'listed', 'embedded', 'ice', 'signalling'].map((name) =>
    expect(guarded.output(`far__${name}`)).rejects.toMatchObject({
      message: expect.stringContaining(REFUSAL),
      details: { notSent: true },
    }),
  );
  await Promise.all(refused);
  expect([mcp.requests, peer.signalled]).toEqual([[], []]);
  expect((await guarded.output('far__own')).text).toBe('ok');

  const open = await openRemote(toolsWith(30_000), {
    allowed_communication_protocols,
    allow_private_network: true,
  });
  expect((await open.output('far__era')).result.content[0].text).toBe('modern');
  expect((await open.output('far__Echo', { serial: 9007199254740993n })).text).toContain(
    '"serial":"9007199254740993"',
  );
  for (const name of ['listed', 'embedded']) expect((await open.output(`far__${name}`)).text).toBe('ok');
});

test('a remote manual starts no MCP server, and a gRPC credential does not travel in the clear', async () => {
  const { port } = await startYard();
  const auth = { auth_type: 'api_key', api_key: 'open-sesame' };
  const program = await openRemote([tool('find', { call_template_type: 'mcp', server_config: plain() })]);
  expect(program.problems).toEqual([expect.stringContaining('this source may not supply "mcp" tools')]);
  const keyed = await openRemote(
    [tool('Echo', { call_template_type: 'grpc', host: 'inner.test', port, auth })],
    {
      allowed_communication_protocols: ['grpc'],
      allow_private_network: true,
      allow_insecure_http: false,
    },
  );
  await expect(keyed.output('far__Echo')).rejects.toThrow('is not encrypted');
});
