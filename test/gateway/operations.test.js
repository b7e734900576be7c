import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectTo, ERAS } from '../support/client.js';
import { confirm, gate, get, post, startApi, withRuns, YES } from '../support/envelopes.js';
import { makeFolder, withConfig } from '../support/files.js';
import { runCli } from '../support/program.js';
import { apiKey, as, auditIn, INITIALIZE, PATIENCE, rpc, startServer } from './support.js';

const summarize = ({ event, caller, tool, tools, step, via, outcome }) =>
  [event, caller, tool ?? tools, step, via, outcome].filter(Boolean).join(' ');

test('writes a JSON line for each call and approval, counts them, and discloses no value', async () => {
  const api = await startApi({
    broken: (_request, response) => response.writeHead(500).end('private-reply'),
  });
  const api_keys = [apiKey('ada'), apiKey('scraper', { tools: [], metrics: true })];
  const broken = join(makeFolder({ 'broken.json': '{' }), 'broken.json');
  const server = await startServer([api.manual, broken], {
    policy: [{ tools: 'api__remove', deny: true }],
    server: { api_keys },
  });
  const client = withRuns(await connectTo(server.url, { headers: as('ada'), onElicit: () => YES }));
  await client.call('api__post', { key: 'a', value: 'private-argument' });
  await client.call('api__get', { key: 'broken' });
  await client.call('api__get', {});
  await client.call('api__remove', { key: 'a' });
  await client.call('made-up\n"name"');
  await client.run([{ stepName: 'a', actionType: 'api__none' }]);
  const { run_id } = await client.run([confirm('ask', 'private-question'), post('write')]);

  await expect
    .poll(() => server.audit().map(summarize), PATIENCE)
    .toEqual([
      'call key:ada api__post ok',
      'call key:ada api__get upstream_error',
      'call key:ada api__get invalid_arguments',
      'call key:ada api__remove denied',
      'call key:ada made-up\n"name" unknown_tool',
      'call key:ada api__none unknown_tool',
      'call key:ada run_envelope tool_error',
      'approval key:ada api__post ask client approved',
      'call key:ada api__post write ok',
      'call key:ada run_envelope ok',
    ]);
  expect(server.audit().filter(({ run }) => run === run_id)).toHaveLength(2);
  expect(server.stderr()).not.toContain('private-');
  for (const line of server.stderr().trimEnd().split('\n'))
    expect(JSON.parse(line)).toMatchObject({
      time: expect.stringMatching(/^\d{4}-.+Z$/),
      level: expect.any(String),
    });

  expect((await server.send('/metrics', { headers: as('ada') })).status).toBe(403);
  await server.send('/made-up', { headers: as('ada') });
  const { text } = await server.send('/metrics', { headers: as('scraper') });
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'utcp_wuce_calls_total{tool="api__post",outcome="ok"} 2',
      'utcp_wuce_calls_total{tool="(unknown)",outcome="unknown_tool"} 2',
      'utcp_wuce_call_duration_seconds_bucket{protocol="http",le="+Inf"} 3',
      'utcp_wuce_call_duration_seconds_count{protocol="http"} 3',
      'utcp_wuce_approvals_total{via="client",outcome="approved"} 1',
      'utcp_wuce_http_requests_total{route="/metrics",status="403"} 1',
      'utcp_wuce_sessions 1',
      'utcp_wuce_tools 2',
      'utcp_wuce_sources_failed 1',
    ]),
  );
  expect(text).not.toContain('made-up');
  for (const line of text.trimEnd().split('\n'))
    expect(line).toMatch(/^(?:# (?:HELP|TYPE) .+|\w+(?:{.+})? [\d.e-]+)$/);
});

test('an answer on the command line joins the same audit file', async () => {
  const api = await startApi();
  const config = withConfig({ server: { audit_file: 'audit.log' } });
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const server = await startServer([api.manual, ...config], undefined, { env });
  const { run_id } = (await server.tool('run_envelope', { envelope: [confirm('ask'), post('a')] })).json;
  expect((await runCli(['decline', run_id, ...config], { env })).code).toBe(0);
  expect(auditIn(readFileSync(join(config[1], '../audit.log'), 'utf8'))).toMatchObject([
    { event: 'call', caller: 'local', tool: 'run_envelope' },
    {
      event: 'approval',
      via: 'terminal',
      owner: 'local',
      run: run_id,
      tools: ['api__post'],
      outcome: 'declined',
    },
  ]);
  expect(server.audit()).toEqual([]);
});

test('on SIGTERM it takes no new work, and lets the calls in flight finish', async () => {
  const gates = { legacy: gate(), modern: gate(), plain: gate(), step: gate(), unattended: gate() };
  const api = await startApi(gates);
  const limits = { http_seconds: 3600 };
  const server = await startServer([api.manual], { limits, server: { drain_seconds: 3600 } });
  const clients = await Promise.all(ERAS.map((era) => connectTo(server.url, { era })));
  const [busy, idle] = [await server.socket(), await server.socket()];
  const calls = [
    ...clients.map((client, index) => client.json('api__get', { key: ERAS[index] })),
    server.tool('api__get', { key: 'plain' }).then(({ json }) => json),
  ];
  const run = busy.ask(rpc('execute_commands', [post('step'), post('later', { observe: 'step' })]));
  await server.tool('run_envelope', { envelope: [post('unattended')], wait_seconds: 0 });
  await Promise.all(Object.values(gates).map(({ reached }) => reached));

  server.child.kill('SIGTERM');
  await expect
    .poll(() => server.send('/healthz'), PATIENCE)
    .toMatchObject({ status: 503, json: { status: 'draining' } });
  const refused = await server.tool('api__get', { key: 'new' });
  expect([refused.status, refused.json.error.message]).toEqual([
    503,
    'The server is shutting down. Try again shortly.',
  ]);
  expect((await server.send('/mcp', { body: INITIALIZE })).status).toBe(503);
  expect((await server.socket()).status).toBe(503);
  expect((await idle.ask(rpc('execute_commands', [get('new')]))).error.data.status).toBe(503);

  for (const name of ['legacy', 'modern', 'plain', 'step']) gates[name].open();
  expect(await Promise.all(calls)).toEqual(calls.map(() => ({ passed: true })));
  expect((await run).result.run_id).toMatch(/^run_/);
  expect((await server.send('/healthz')).status).toBe(503);
  gates.unattended.open();
  expect(await server.exited).toEqual([0, null]);
  expect(api.calls()).toHaveLength(5);
});

test('cuts off a call that outlasts drain_seconds', async () => {
  const slow = gate();
  const server = await startServer([(await startApi({ slow })).manual], {
    limits: { http_seconds: 3600 },
    server: { drain_seconds: 0.1 },
  });
  server.tool('api__get', { key: 'slow' }).catch(() => {});
  await slow.reached;
  server.child.kill('SIGTERM');
  expect(await server.exited).toEqual([0, null]);
  await expect
    .poll(server.stderr, PATIENCE)
    .toContain('Calls were still in flight after 0.1 s, and are cut off.');
});
