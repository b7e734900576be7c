import '@utcp/http';
import { UtcpClient } from '@utcp/sdk';
import { expect, onTestFinished, test, vi } from 'vitest';
import { installed, node } from '../mcp/support.js';
import { connect } from '../support/client.js';
import { answerOnPage, confirm, gate, get, post, startApi } from '../support/envelopes.js';
import { tool, withConfig, writeManual } from '../support/files.js';
import { apiKey, as, keyOf, PATIENCE, rpc, startServer } from './support.js';

test.each([false, true])(
  'the UTCP SDK finds and calls a tool of an MCP server (authentication: %s)',
  async (guarded) => {
    const quiet = vi.spyOn(console, 'log').mockImplementation(() => {});
    onTestFinished(() => quiet.mockRestore());
    const api = await startApi();
    const all = { ...node(installed('server-everything')), env: { TOKEN: 'upstream-secret' } };
    const hub = { name: 'hub', call_template_type: 'mcp', config: { mcpServers: { all } } };
    const server = await startServer([api.manual], {
      manual_call_templates: [hub],
      server: guarded ? { api_keys: [apiKey('ci')] } : {},
    });
    const manual = async () => (await server.send('/utcp', { headers: as('ci') })).text;
    await expect.poll(manual, PATIENCE).toContain('hub__all__echo');
    for (const secret of ['upstream-secret', keyOf('ci'), api.url])
      expect(await manual()).not.toContain(secret);

    const auth = guarded ? { auth_type: 'api_key', api_key: '${API_KEY}', var_name: 'X-Api-Key' } : undefined;
    const client = await UtcpClient.create(process.cwd(), {
      variables: guarded ? { team_API_KEY: keyOf('ci') } : {},
      manual_call_templates: [
        { name: 'team', call_template_type: 'http', url: `${server.origin}/utcp`, auth },
      ],
    });
    onTestFinished(() => client.close());
    const names = JSON.parse(await manual()).tools.map(({ name }) => `team.${name}`);
    expect((await client.getTools()).map(({ name }) => name)).toEqual(names);
    // Arguments that are not under "body" arrive in the query.
    for (const wrap of [(body) => ({ body }), (args) => args]) {
      const call = (name, args) => client.callTool(`team.${name}`, wrap(args));
      expect(await call('hub__all__echo', { message: 'é & $HOME' })).toBe('Echo: é & $HOME');
      expect(await call('hub__all__get-sum', { a: 2, b: 3 })).toBe('The sum of 2 and 3 is 5.');
      expect(await call('hub__all__get-structured-content', { location: 'Chicago' })).toHaveProperty(
        'temperature',
      );
      const report = await call('run_envelope', { envelope: [get('a'), post('b', { observe: ['a'] })] });
      expect(report.steps.map(({ output }) => output)).toEqual([{ key: 'a' }, { key: 'b' }]);
    }
  },
);

test('another utcp-wuce can use /utcp as a source', async () => {
  const server = await startServer([(await startApi()).manual]);
  const client = await connect(
    withConfig({
      manual_call_templates: [{ name: 'team', call_template_type: 'http', url: `${server.origin}/utcp` }],
    }),
  );
  await expect
    .poll(async () => (await client.tools()).map(({ name }) => name), PATIENCE)
    .toContain('team__api__post');
  expect(await client.json('team__api__post', { body: { key: 'a', count: 2 } })).toEqual({
    key: 'a',
    count: 2,
  });
});

test("POST /tools gives a tool's own output whole, and a status that fits each failure", async () => {
  const send = (type, body) => (_request, response) => response.setHeader('content-type', type).end(body);
  const slow = gate();
  const api = await startApi({
    slow,
    long: () => ['x'.repeat(60_000)],
    big: send('application/json', '{"n":9007199254740993}'),
    page: send('text/html', '<p>é</p>'),
    image: send('image/png', 'PNG'),
    broken: (_request, response) => response.writeHead(500).end('no'),
  });
  const template = (path, more) => ({ call_template_type: 'http', url: `${api.url}/${path}`, ...more });
  const names = ['denied', 'rare', 'asks', 'slow'];
  const more = writeManual(
    [...names.map((name) => tool(name, template(name))), tool('keyless', template('a?k=${KEY}'))],
    'more',
  );
  const policy = [
    { tools: 'more__denied', deny: true },
    { tools: 'more__rare', rate_limit: '1/hour' },
    { tools: 'more__asks', confirm: true },
    { tools: 'more__slow', timeout_seconds: 0.1 },
  ];
  const server = await startServer([api.manual, more], { policy });
  const output = async (key) => {
    const { status, headers, text } = await server.tool('api.get', { key });
    return [status, headers['content-type'], text];
  };
  expect(await output('long')).toEqual([200, 'application/json', `["${'x'.repeat(60_000)}"]`]);
  expect(await output('big')).toEqual([200, 'application/json', '{"n":9007199254740993}']);
  expect(await output('page')).toEqual([200, 'text/plain; charset=utf-8', '<p>é</p>']);
  expect(await output('image')).toEqual([200, 'image/png', 'PNG']);
  await server.tool(
    'api__post?key=q&count=9007199254740993&parts[0][a]=1&parts[1][__proto__]=2&value=a&value=b',
    '',
  );
  expect(api.requests.at(-1).body).toBe(
    '{"count":9007199254740993,"parts":[{"a":"1"},{"__proto__":"2"}],"value":["a","b"]}',
  );

  await server.tool('more__rare');
  const failures = [
    ['api__get', {}, 400, 'invalid_arguments'],
    ['api__get', [1], 400, 'bad_request'],
    ['run_envelope', { envelope: [{ stepName: 'a', actionType: 'none' }] }, 400, 'invalid_envelope'],
    ['more__denied', {}, 403, 'denied'],
    ['%zz', {}, 404, 'unknown_tool'],
    ['more__rare', {}, 429, 'rate_limited'],
    ['more__keyless', {}, 500, 'missing_variable'],
    ['api__get', { key: 'broken' }, 502, 'upstream_error'],
    ['more__slow', {}, 504, 'timeout'],
  ];
  for (const [name, args, ...expected] of failures) {
    const { status, json, headers } = await server.tool(name, args);
    expect([status, json.error.code, 'retry-after' in headers]).toEqual([...expected, status === 429]);
  }
  expect((await server.send('/tools/api__get?key=a')).status).toBe(405);

  const waiting = await server.tool('more__asks');
  expect([waiting.status, waiting.json.status, api.calls().includes('GET asks')]).toEqual([
    202,
    'waiting',
    false,
  ]);
  await answerOnPage(waiting.json.approval_url, { answer: 'approve' });
  const done = await server.tool('resume_envelope', { run_id: waiting.json.run_id, wait_seconds: 20 });
  expect([done.status, done.json.steps[0].output]).toEqual([200, { key: 'asks' }]);
});

test.each(['POST', 'WebSocket'])(
  '/rpc over %s speaks JSON-RPC and answers with the run report',
  async (way) => {
    const api = await startApi({
      long: () => 'x'.repeat(60_000),
      big: (request, response) => response.end(request.body),
    });
    const server = await startServer([api.manual]);
    const socket = way === 'WebSocket' && (await server.socket());
    const askText = socket ? socket.askText : async (body) => (await server.send('/rpc', { body })).text;
    const ask = async (message) => JSON.parse(await askText(message));
    const execute = (params, id) => rpc('execute_commands', params, id);

    expect(await ask(execute([get('a')], 'first'))).toEqual({
      jsonrpc: '2.0',
      id: 'first',
      result: {
        run_id: expect.any(String),
        status: 'completed',
        steps: [{ stepName: 'a', status: 'completed', output: { key: 'a' } }],
      },
    });
    expect((await ask(execute([[get('long')]]))).result.steps[0].output).toHaveLength(60_000);
    expect((await ask(execute({ steps: [get('a')], result: { k: '${{ a.key }}' } }))).result.result).toEqual({
      k: 'a',
    });
    const big = JSON.stringify(
      execute([post('big', { actionMeta: { key: 'big', count: 7 } })], 7),
    ).replaceAll(':7', ':9007199254740993');
    expect(await askText(big)).toMatch(
      /^{"jsonrpc":"2.0","id":9007199254740993,.*"output":{"count":9007199254740993}/,
    );

    const codes = [
      ['{', null, -32_700],
      ['[]', null, -32_600],
      [{ id: 2, method: 'execute_commands' }, 2, -32_600],
      [rpc('execute_commands', [get('a')], {}), null, -32_600],
      [rpc('other'), 1, -32_601],
      [execute(), 1, -32_602],
      [execute({ steps: [get('a')], concurrency: 0 }), 1, -32_602],
      [rpc('resume_envelope', { run_id: 'run_0' }), 1, -32_000],
    ];
    for (const [message, id, code] of codes)
      expect(await ask(message)).toMatchObject({ jsonrpc: '2.0', id, error: { code } });
    expect((await ask(execute([{ stepName: 'a', actionType: 'none' }]))).error.data).toEqual({
      code: 'invalid_envelope',
      faults: [{ stepName: 'a', error: expect.stringContaining('There is no tool "none".') }],
    });

    const notify = (name) => ({
      ...execute([get(`${name}1`), post(name, { observe: `${name}1` })]),
      id: undefined,
    });
    const replies = await ask([
      execute([confirm('ask')], 1),
      notify('inBatch'),
      5,
      execute([get('b')], null),
    ]);
    expect(replies.map(({ id, result, error }) => [id, result?.status ?? error.code])).toEqual([
      [1, 'waiting'],
      [null, -32_600],
      [null, 'completed'],
    ]);
    if (socket) socket.socket.send(JSON.stringify(notify('alone')));
    else
      expect(await server.send('/rpc', { body: notify('alone') })).toMatchObject({ status: 204, text: '' });
    await expect.poll(api.calls, PATIENCE).toEqual(expect.arrayContaining(['POST inBatch', 'POST alone']));
    expect(
      (await ask(rpc('resume_envelope', { run_id: replies[0].result.run_id, cancel: true }, 9))).result
        .status,
    ).toBe('cancelled');
  },
);
