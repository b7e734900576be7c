import { join } from 'node:path';
import { expect, test } from 'vitest';
import { INITIALIZE, rpc, startIssuer, startServer } from '../gateway/support.js';
import { answerOnPage, confirm, gate, get, post, startApi, step } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, writeManual } from '../support/files.js';

const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');
const BYTES = Buffer.of(0, 255, 254, 1);
const JSON_TYPE = 'application/json';
const RUN_ID = expect.stringMatching(/^run_[\da-f]+$/);
const MCP_SERVER = { command: process.execPath, args: [join(ROOT, 'test/release/mcp-server.js')] };

const typed = (type, body) => (_request, response) =>
  response.writeHead(200, { 'content-type': type }).end(body);
const broken = (_request, response) => response.writeHead(500).end('Out of ink');
const ok = (json, status = 200) => ({ status, headers: { 'content-type': JSON_TYPE }, json });
const failure = (status, code, more) => ok({ error: { code, message: expect.any(String), ...more } }, status);

test("POST /tools/NAME answers with the tool's own output", async () => {
  const api = await startApi({
    text: typed('text/plain', 'Plain words'),
    exact: typed(JSON_TYPE, '{"n": 9007199254740993}'),
    long: typed('text/plain', 'x'.repeat(60_000)),
    image: typed('image/png', PNG),
    bytes: typed('application/zip', BYTES),
    events: typed('text/event-stream', 'data: 1\n\ndata: 2\n\ndata: 3\n\n'),
  });
  const feed = writeManual([tool('events', { call_template_type: 'sse', url: `${api.url}/events` })], 'feed');
  const server = await startServer([api.manual, feed], {
    manual_call_templates: [
      { name: 'hub', call_template_type: 'mcp', config: { mcpServers: { a: MCP_SERVER } } },
    ],
    limits: { stream_items: 2 },
  });
  const bytesOf = async (name, args) => {
    const response = await fetch(`${server.origin}/tools/${name}`, {
      method: 'POST',
      body: JSON.stringify(args),
    });
    return [response.status, response.headers.get('content-type'), Buffer.from(await response.arrayBuffer())];
  };
  const plain = (text) => ({ status: 200, headers: { 'content-type': 'text/plain; charset=utf-8' }, text });

  expect(await server.tool('api__get', { key: 'text' })).toMatchObject(plain('Plain words'));
  expect(await server.tool('api.get', { key: 'long' })).toMatchObject(plain('x'.repeat(60_000)));
  expect(await server.tool('api__get?key=exact', '')).toMatchObject({
    ...ok({}),
    text: '{"n": 9007199254740993}',
  });
  expect(await server.tool('api__post?key=a&count=2&parts[0][b]=c', { value: 1 })).toMatchObject(
    ok({ key: 'a', count: 2, parts: [{ b: 'c' }], value: 1 }),
  );
  expect(await bytesOf('api__get', { key: 'image' })).toEqual([200, 'image/png', PNG]);
  expect(await bytesOf('api__get', { key: 'bytes' })).toEqual([200, 'application/zip', BYTES]);
  expect(await server.tool('feed__events')).toMatchObject({
    ...ok([1, 2]),
    headers: { 'utcp-wuce-notice': expect.stringMatching(/^Partial result:/) },
  });
  expect(await server.tool('call_tool', { tool_name: 'api.get', arguments: { key: 'text' } })).toMatchObject(
    plain('Plain words'),
  );
  expect(await bytesOf('call_tool', { tool_name: 'api.get', arguments: { key: 'image' } })).toEqual([
    200,
    'image/png',
    PNG,
  ]);
  expect(await server.tool('search_tools', { task_description: 'remove', limit: 1 })).toMatchObject(
    ok({ tools: [{ name: 'api__remove' }] }),
  );

  const block = (text) => ({ type: 'text', text });
  const image = { type: 'image', mimeType: 'image/png', data: PNG.toString('base64') };
  const resource = { type: 'resource', resource: { uri: 'a:b', blob: BYTES.toString('base64') } };
  const relay = (result) => server.tool('hub__a__reply', result);
  await expect
    .poll(() => relay({ content: [block('Words')] }), { timeout: 30_000 })
    .toMatchObject(plain('Words'));
  expect(await relay({ content: [block('[1]')] })).toMatchObject(ok([1]));
  expect(await relay({ content: [block('Sum')], structuredContent: { sum: 3 } })).toMatchObject(
    ok({ sum: 3 }),
  );
  expect(await relay({ content: [block('Look'), image] })).toMatchObject(ok([block('Look'), image]));
  expect(await relay({ content: [] })).toMatchObject(ok([]));
  expect(await bytesOf('hub__a__reply', { content: [image] })).toEqual([200, 'image/png', PNG]);
  expect(await bytesOf('hub__a__reply', { content: [resource] })).toEqual([
    200,
    'application/octet-stream',
    BYTES,
  ]);
  expect(await relay({ content: [block('No such shelf')], isError: true })).toMatchObject(
    failure(502, 'upstream_error', { message: 'hub__a__reply failed: No such shelf' }),
  );
});

test('POST /tools/NAME keeps the status and the code of each failure', async () => {
  const api = await startApi({ broken, slow: gate(), drop: ({ socket }) => void socket.destroy() });
  const template = (path) => ({ call_template_type: 'http', url: `${api.url}/${path}` });
  const names = { keyed: '${TOKEN}', slow: 'slow', rare: 'rare' };
  const more = writeManual(
    Object.entries(names).map(([name, path]) => tool(name, template(path))),
    'more',
  );
  const server = await startServer([api.manual, more], {
    policy: [
      { tools: 'api.remove', deny: true },
      { tools: 'more.slow', timeout_seconds: 0.01 },
      { tools: 'more.rare', rate_limit: '1/hour' },
    ],
    limits: { nesting_levels: 10 },
    server: { request_bytes: 1000 },
  });
  await server.tool('more__rare');
  const deep = JSON.parse('['.repeat(20) + ']'.repeat(20));
  const faults = [{ stepName: 's', error: expect.any(String) }];
  const cases = [
    ['api__get', {}, failure(400, 'invalid_arguments')],
    ['api__get', '{', failure(400, 'bad_request')],
    ['api__get', [], failure(400, 'bad_request')],
    ['run_envelope', { envelope: [get('a')], on_error: 'abort' }, failure(400, 'invalid_arguments')],
    ['run_envelope', { envelope: [step('s', 'api__absent')] }, failure(400, 'invalid_envelope', { faults })],
    ['api__remove', { key: 'a' }, failure(403, 'denied')],
    ['api__absent', {}, failure(404, 'unknown_tool')],
    ['user.notify', { message: 'a' }, failure(404, 'unknown_tool')],
    ['list_tools', {}, failure(404, 'unknown_tool')],
    ['resume_envelope', { run_id: 'run_0000000000000000' }, failure(404, 'not_found')],
    ['read_result', { id: 'absent' }, failure(404, 'not_found')],
    ['api__post', { key: 'x'.repeat(2000) }, failure(413, 'payload_too_large')],
    ['api__post', { key: 'a', value: deep }, failure(422, 'limit_exceeded')],
    [
      'more__rare',
      {},
      { ...failure(429, 'rate_limited'), headers: { 'retry-after': expect.stringMatching(/^\d+$/) } },
    ],
    ['more__keyed', {}, failure(500, 'missing_variable')],
    [
      'api__get',
      { key: 'broken' },
      failure(502, 'upstream_error', { message: expect.stringContaining('Out of ink') }),
    ],
    ['api__post', { key: 'drop' }, failure(502, 'unreachable')],
    ['more__slow', {}, failure(504, 'timeout')],
  ];

  for (const [name, args, reply] of cases)
    expect.soft(await server.tool(name, args), name).toMatchObject(reply);
});

test('POST /tools/NAME answers with a report for a run, and with 202 until it has ended', async () => {
  const slow = gate();
  const api = await startApi({ broken, slow });
  const saved = makeFolder({
    'find.wuce.json': {
      inputs: { key: 'string' },
      steps: [step('a', 'api.get', { key: '${{ input.key }}' })],
      result: '${{ a.key }}',
    },
    'careful.wuce.json': [confirm('ask'), get('a')],
  });
  const server = await startServer([api.manual, saved], { policy: [{ tools: 'api.post', confirm: true }] });
  const run = (envelope, more) => server.tool('run_envelope', { envelope, ...more });
  const resume = ({ json }, more) => server.tool('resume_envelope', { run_id: json.run_id, ...more });
  const waiting = ok(
    {
      run_id: RUN_ID,
      status: 'waiting',
      approval_url: expect.stringContaining(`${server.origin}/approve/`),
      next: expect.any(String),
    },
    202,
  );
  const completed = (output) =>
    ok({ run_id: RUN_ID, status: 'completed', steps: [{ status: 'completed', output }] });
  const failed = ok({
    status: 'failed',
    steps: [{ status: 'failed', error: expect.stringContaining('Out of ink') }],
  });

  expect(await run([get('a')])).toMatchObject(completed({ key: 'a' }));
  expect(await run([get('broken')])).toMatchObject(failed);
  expect(await run([get('a')], { dry_run: true })).toMatchObject(ok({ status: 'planned', order: [['a']] }));
  const running = await run([get('slow')], { wait_seconds: 0 });
  expect(running).toMatchObject(ok({ run_id: RUN_ID, status: 'running' }, 202));
  slow.open();
  expect(await resume(running)).toMatchObject(completed({ passed: true }));

  expect(await server.tool('envelopes__find', { key: 'b' })).toMatchObject(
    ok({ status: 'completed', result: 'b' }),
  );
  expect(await server.tool('envelopes__find', { key: 'broken' })).toMatchObject(failed);
  const careful = await server.tool('envelopes__careful');
  expect(careful).toMatchObject(waiting);
  expect(await resume(careful, { cancel: true })).toMatchObject(ok({ status: 'cancelled' }));

  const outcomes = [
    ['yes', 'approve', completed({ key: 'yes' })],
    ['no', 'decline', ok({ status: 'declined', steps: [{ stepName: 'api__post', status: 'declined' }] })],
    ['broken', 'approve', failed],
  ];
  for (const [key, answer, outcome] of outcomes) {
    const asked = await server.tool('api__post', { key });
    expect(asked).toMatchObject(waiting);
    expect((await answerOnPage(asked.json.approval_url, { answer })).status).toBe(303);
    expect(await resume(asked)).toMatchObject(outcome);
  }
  expect(api.calls().filter((call) => call.startsWith('POST'))).toEqual(['POST yes', 'POST broken']);
});

test('/rpc keeps its methods, results and errors, over POST and WebSocket', async () => {
  const api = await startApi({ broken });
  const server = await startServer([api.manual]);
  const { ask } = await server.socket();
  const send = (body) => server.send('/rpc', { body });
  const execute = (params, id) => rpc('execute_commands', params, id);
  const result = (fields, id = 1) => ({ jsonrpc: '2.0', id, result: fields });
  const error = (code, data, id = 1) => ({
    jsonrpc: '2.0',
    id,
    error: { code, message: expect.any(String), ...(data && { data }) },
  });
  const done = { run_id: RUN_ID, status: 'completed', steps: [{ stepName: 'a', output: { key: 'a' } }] };
  const { run_id } = (await send(execute([confirm('ask'), post('b')]))).json.result;
  const cases = [
    [execute([get('a')]), result(done)],
    [execute([[get('a')]], 'text'), result(done, 'text')],
    [execute({ steps: [get('a')], result: { key: '${{ a.key }}' } }), result({ result: { key: 'a' } })],
    [execute({ steps: [post('b')], dry_run: true }), result({ status: 'planned' })],
    [execute([get('broken')]), result({ status: 'failed' })],
    [
      rpc('resume_envelope', { run_id }),
      result({ run_id, status: 'waiting', approval_url: expect.any(String) }),
    ],
    [
      [execute([get('a')], 1), rpc('absent', {}, 2)],
      [result(done), error(-32_601, undefined, 2)],
    ],
    [
      execute([step('s', 'api__absent')]),
      error(-32_602, { code: 'invalid_envelope', faults: [{ stepName: 's' }] }),
    ],
    [execute({ steps: [get('a')], concurrency: 0 }), error(-32_602, { code: 'invalid_arguments' })],
    [rpc('resume_envelope', { run_id: 'run_0000000000000000' }), error(-32_000, { code: 'not_found' })],
    [{ id: 1 }, error(-32_600)],
    [[], error(-32_600, undefined, null)],
  ];

  for (const [message, reply] of cases) {
    expect.soft(await send(message)).toMatchObject(ok(reply));
    expect.soft(await ask(message)).toMatchObject(reply);
  }
  expect(await send('{')).toMatchObject(ok(error(-32_700, undefined, null), 400));
  expect(await send({ ...execute([post('told')]), id: undefined })).toMatchObject({ status: 204, text: '' });
  await expect
    .poll(() => api.calls().filter((call) => call.startsWith('POST')), { timeout: 30_000 })
    .toEqual(['POST told']);
});

test('the other routes keep their methods, statuses and shapes', async () => {
  const [api, issuer] = await Promise.all([startApi(), startIssuer()]);
  const oauth = { ...issuer.config, callers: [{ tools: '*', metrics: true }] };
  const server = await startServer([api.manual], { server: { oauth } });
  const headers = await issuer.as('ann');
  const send = (method, path, body) => server.send(path, { method, body, headers });
  const wrongMethod = (allow) => ({ status: 405, headers: { allow } });
  const metadata = ok({ resource: expect.any(String), authorization_servers: [issuer.url] });
  const cases = [
    ['GET', '/healthz', ok({ status: 'ok' })],
    ['GET', '/.well-known/oauth-protected-resource', metadata],
    ['GET', '/.well-known/oauth-protected-resource/mcp', metadata],
    ['GET', '/metrics', { status: 200, text: expect.stringContaining('\nutcp_wuce_tools 3\n') }],
    ['POST', '/metrics', wrongMethod('GET')],
    ['POST', '/utcp', wrongMethod('GET')],
    ['GET', '/rpc', { ...wrongMethod('POST'), json: { jsonrpc: '2.0', id: null, error: { code: -32_000 } } }],
    ['GET', '/tools/api__get', { ...failure(405, 'method_not_allowed'), ...wrongMethod('POST') }],
    ['GET', '/approve/run_0000000000000000/absent', { status: 404 }],
    ['PUT', '/approve/a/b', wrongMethod('GET, HEAD, POST')],
    ['GET', '/absent', failure(404, 'not_found')],
  ];

  for (const [method, path, reply] of cases) expect.soft(await send(method, path), path).toMatchObject(reply);
  expect(await server.send('/utcp')).toMatchObject({
    ...failure(401, 'unauthorized'),
    headers: { 'www-authenticate': expect.stringMatching(/^Bearer /) },
  });
  const opened = await send('POST', '/mcp', INITIALIZE);
  expect(opened).toMatchObject({ status: 200, json: { result: { serverInfo: { name: 'utcp-wuce' } } } });
  const session = { ...headers, 'mcp-session-id': opened.headers['mcp-session-id'] };
  expect((await server.send('/mcp', { method: 'DELETE', headers: session })).status).toBe(200);

  const { json: manual } = await send('GET', '/utcp');
  expect(manual).toMatchObject({
    utcp_version: expect.stringMatching(/^1\./),
    manual_version: expect.any(String),
  });
  expect(manual.tools.map(({ name }) => name)).toEqual(expect.arrayContaining(['api__post', 'run_envelope']));
  expect(manual.tools[0]).toMatchObject({
    name: 'api__get',
    description: 'The get tool',
    tags: [],
    inputs: { properties: { body: { required: ['key'] } }, required: ['body'] },
    tool_call_template: {
      call_template_type: 'http',
      http_method: 'POST',
      url: `${server.origin}/tools/api__get`,
      body_field: 'body',
      auth: { auth_type: 'api_key', api_key: 'Bearer ${API_KEY}', var_name: 'Authorization' },
    },
  });
});
