import { expect, test } from 'vitest';
import { connectTo, ERAS } from '../support/client.js';
import { confirm, get, post, startApi, withRuns } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { apiKey, as, keyOf, openSession, PATIENCE, rpc, startIssuer, startServer } from './support.js';

const namesOf = (tools) => tools.map(({ name }) => name).filter((name) => name.includes('__'));

test('a caller lists, finds and calls only its own tools, also inside envelopes', async () => {
  const api = await startApi();
  const folder = makeFolder({ 'payroll.json': '{"tools": ', 'both.wuce.json': [get('a'), post('b')] });
  const api_keys = [apiKey('reader', { tools: ['api.get', 'envelopes__*'] }), apiKey('admin')];
  const server = await startServer([api.manual, folder, '--root', makeFolder()], { server: { api_keys } });
  for (const era of ERAS) {
    const reader = withRuns(await connectTo(server.url, { era, headers: as('reader') }));
    expect(namesOf(await reader.tools())).toEqual(['api__get', 'envelopes__both']);
    const found = await reader.json('search_tools', { task_description: 'post get remove' });
    expect([found.tools.some(({ name }) => /post|remove/.test(name)), found.problems]).toEqual([
      false,
      undefined,
    ]);
    expect(await reader.failure('api__post', { key: 'a' })).toMatch(/^There is no tool "api__post"\./);
    expect(await reader.failure('call_tool', { tool_name: 'api.post' })).toMatch(/^There is no tool/);
    expect(await reader.failure('payroll__list')).toBe(
      'There is no tool "payroll__list". Find tools with search_tools.',
    );
    expect(await reader.failure('envelopes__both')).toContain('There is no tool "api__post"');
    const each = { items: [1], tool: 'api__post', arguments: { key: 'a' } };
    const { faults } = await reader.run([
      get('allowed'),
      post('direct'),
      { stepName: 'bare', actionType: 'remove', actionMeta: { key: 'a' } },
      { stepName: 'each', actionDomain: 'flow', actionType: 'for_each', actionMeta: each },
      { stepName: 'file', actionDomain: 'filesystem', actionType: 'ls' },
    ]);
    expect(faults.map(({ stepName }) => stepName)).toEqual(['direct', 'bare', 'each', 'file']);
  }
  expect(namesOf((await server.send('/utcp', { headers: as('reader') })).json.tools)).toEqual([
    'api__get',
    'envelopes__both',
  ]);
  expect((await server.tool('api__post', { key: 'a' }, as('reader'))).status).toBe(404);
  expect(api.calls()).toEqual([]);
  const { problems } = (await server.tool('search_tools', { task_description: '' }, as('admin'))).json;
  expect(problems).toEqual([expect.stringContaining('Source "payroll"')]);
});

test("another caller's run, session, task and result are not found, on any route", async () => {
  const [api, issuer] = await Promise.all([startApi({ long: () => 'x'.repeat(3000) }), startIssuer()]);
  const api_keys = [apiKey('ada'), apiKey('local')];
  const config = { limits: { result_characters: 1000 }, server: { oauth: issuer.config, api_keys } };
  const server = await startServer([api.manual], config);
  const owner = withRuns(await connectTo(server.url, { headers: as('ada') }));
  const { run_id, approval_url } = await owner.run([confirm('ask'), post('guarded')]);
  const stored = /"id": "(\w[\w-]+)"/.exec(await owner.text('api__get', { key: 'long' }))[1];
  const ofRun = (await owner.run([get('long')], { idempotency_key: 'k' })).steps[0].result_id;
  const session = await openSession(server, as('ada'));
  const notFound = `The run "${run_id}" was not found. Check the id; runs are deleted after 7 days.`;
  const getTask = (headers) => {
    const _meta = {
      'io.modelcontextprotocol/protocolVersion': '2026-07-28',
      'io.modelcontextprotocol/clientCapabilities': { extensions: { 'io.modelcontextprotocol/tasks': {} } },
    };
    const named = { 'mcp-protocol-version': '2026-07-28', 'mcp-method': 'tasks/get', 'mcp-name': run_id };
    return server.send('/mcp', {
      body: rpc('tasks/get', { taskId: run_id, _meta }),
      headers: { ...named, ...headers },
    });
  };

  for (const headers of [as('local'), await issuer.as('ada'), await issuer.as('key:ada')]) {
    for (const era of ERAS) {
      const other = await connectTo(server.url, { era, headers });
      expect(await other.failure('resume_envelope', { run_id, cancel: true })).toBe(notFound);
      for (const id of [stored, ofRun])
        expect(await other.failure('read_result', { id })).not.toContain('xxx');
    }
    const viaTools = await server.tool('resume_envelope', { run_id }, headers);
    expect([viaTools.status, viaTools.json.error.message]).toEqual([404, notFound]);
    const resume = rpc('resume_envelope', { run_id });
    expect((await server.send('/rpc', { body: resume, headers })).json.error.message).toBe(notFound);
    expect((await (await server.socket(headers)).ask(resume)).error.message).toBe(notFound);
    expect((await getTask(headers)).json.error.message).toMatch(/not found/i);
    expect(
      (await server.send('/mcp', { body: rpc('ping'), headers: { ...headers, ...session } })).status,
    ).toBe(404);
    const page = await server.send(new URL(approval_url).pathname, { headers });
    // Someone with a token may still hold the key, and so gets the form.
    expect([page.status, page.text.includes(run_id)]).toEqual([
      headers.authorization.includes('.') ? 401 : 404,
      false,
    ]);
    const again = await server.tool(
      'run_envelope',
      { envelope: [get('own')], idempotency_key: 'k' },
      headers,
    );
    expect(again.json.steps[0].output).toEqual({ key: 'own' });
  }
  expect((await getTask(as('ada'))).json.result.status).toBe('working');
  expect((await owner.resume({ run_id })).status).toBe('waiting');
  for (const id of [stored, ofRun]) expect(await owner.text('read_result', { id })).toContain('xxx');
});

test('a session and a run follow the rights of the present request', async () => {
  const [api, issuer] = await Promise.all([startApi(), startIssuer()]);
  const callers = [
    { tools: 'api__get' },
    { scope: 'write', tools: 'api__post' },
    { claims: { 'realm.roles': 'ad*' }, tools: 'api.*' },
  ];
  const server = await startServer([api.manual], { server: { oauth: { ...issuer.config, callers } } });
  const [narrow, wide] = [await issuer.as('ada'), await issuer.as('ada', { scope: 'write' })];
  const session = await openSession(server, wide);
  const send = async (credentials, body) =>
    (await server.send('/mcp', { body, headers: { ...credentials, ...session } })).json.result;
  const listed = async (credentials) => namesOf((await send(credentials, rpc('tools/list'))).tools);
  expect(await listed(wide)).toEqual(['api__get', 'api__post']);
  expect(await listed(narrow)).toEqual(['api__get']);
  expect(await listed(await issuer.as('ada', { realm: { roles: ['x', 'admin'] } }))).toHaveLength(3);
  expect(
    (await send(narrow, rpc('tools/call', { name: 'api__post', arguments: { key: 'a' } }))).isError,
  ).toBe(true);

  const { run_id } = (await server.tool('run_envelope', { envelope: [confirm('ask'), post('a')] }, wide))
    .json;
  const refused = await server.tool('resume_envelope', { run_id }, narrow);
  expect([refused.status, refused.json.error.message]).toEqual([
    403,
    'The run uses api__post, which your present credentials do not allow.',
  ]);
  expect(api.calls()).toEqual([]);
});

test('what a caller registers is known to that caller alone, and starts no program', async () => {
  const api = await startApi();
  const broken = {
    name: 'broken',
    inputs: {},
    tool_call_template: { call_template_type: 'cli', commands: [{ command: 'true' }] },
  };
  const { url } = await startUpstream(() => ({ utcp_version: '1.1.0', tools: [...api.tools, broken] }));
  const server = await startServer(['--allow-register'], {
    server: { api_keys: [apiKey('ada'), apiKey('bo')] },
  });
  const [ada, bo] = await Promise.all(
    ['ada', 'bo'].map((name) => connectTo(server.url, { headers: as(name) })),
  );
  await ada.text('register_manual', {
    manual_call_template: { name: 'mine', call_template_type: 'http', url },
  });
  expect(await ada.json('mine__get', { key: 'a' })).toEqual({ key: 'a' });
  expect((await ada.json('search_tools', { task_description: 'get' })).problems).toHaveLength(1);
  expect((await withRuns(ada).run([{ ...get('b'), actionType: 'mine.get' }])).status).toBe('completed');

  expect(namesOf(await bo.tools())).toEqual([]);
  expect(await bo.text('search_tools', { task_description: 'get' })).not.toContain('mine');
  for (const name of ['mine__get', 'mine__broken'])
    expect(await bo.failure(name)).toBe(`There is no tool "${name}". Find tools with search_tools.`);
  expect(await bo.failure('deregister_manual', { manual_name: 'mine' })).toMatch(
    /^You have registered no manual/,
  );
  const program = { name: 'local', call_template_type: 'cli', commands: [{ command: 'true' }] };
  expect(await bo.failure('register_manual', { manual_call_template: program })).toBe(
    'The manual "local" starts a program on the server, so only the operator can add it, in the config.',
  );
});

test("the approval page takes the owner's key, and its cookie works on another replica", async () => {
  const [api, issuer] = await Promise.all([startApi(), startIssuer()]);
  const oauth = { ...issuer.config, page_header: 'X-Forwarded-Access-Token', page_audience: 'proxy' };
  const origin = 'https://tools.example.com';
  const config = { server: { public_url: origin, oauth, api_keys: [apiKey('ada'), apiKey('bo')] } };
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const [first, second] = await Promise.all([1, 2].map(() => startServer([api.manual], config, { env })));
  const start = async (name, headers) => {
    const { approval_url } = (
      await first.tool('run_envelope', { envelope: [confirm('ask'), post(name)] }, headers)
    ).json;
    expect(new URL(approval_url).origin).toBe(origin);
    return new URL(approval_url).pathname;
  };
  const submit = (server, path, fields, headers) =>
    server.send(path, { body: String(new URLSearchParams(fields)), headers: { origin, ...headers } });
  const approve = async (server, path, headers) => {
    const question = /name="question" value="([^"]+)"/.exec((await server.send(path, { headers })).text)?.[1];
    return (await submit(server, path, { question, answer: 'approve' }, headers)).status;
  };
  const [page, otherPage, tokenPage] = await Promise.all([
    start('one', as('ada')),
    start('two', as('ada')),
    issuer.as('cy').then((headers) => start('three', headers)),
  ]);

  const form = await first.send(page);
  expect([form.status, form.text.includes('name="api_key"'), form.text.includes('<script')]).toEqual([
    401,
    true,
    false,
  ]);
  expect((await first.send('/approve/run_0/none')).text).toBe(form.text);
  expect((await submit(first, page, { api_key: 'wrong' })).text).toContain('That API key is not valid.');
  expect((await submit(first, page, { api_key: keyOf('bo') })).status).toBe(404);
  expect(
    (await submit(first, page, { api_key: keyOf('ada') }, { origin: 'http://localhost:1' })).status,
  ).toBe(403);
  const signedIn = await submit(first, page, { api_key: keyOf('ada') });
  const [cookie, ...attributes] = signedIn.headers['set-cookie'][0].split('; ');
  expect([signedIn.status, signedIn.headers.location]).toEqual([303, page]);
  expect(attributes).toEqual([
    `Path=${page.slice(0, page.lastIndexOf('/'))}`,
    'Max-Age=900',
    'HttpOnly',
    'SameSite=Strict',
    'Secure',
  ]);
  expect(await approve(first, otherPage, { cookie })).toBe(401);
  expect(await approve(first, page, { cookie: cookie.replace(/=\d/, '=9') })).toBe(401);
  expect((await first.send('/utcp', { headers: { cookie } })).status).toBe(401);
  expect(api.calls()).toEqual([]);
  expect(await approve(second, page, { cookie })).toBe(303);
  await expect.poll(api.calls, PATIENCE).toEqual(['POST one']);

  const forwarded = async (sub) => ({ 'x-forwarded-access-token': await issuer.sign({ sub, aud: 'proxy' }) });
  expect(await approve(first, tokenPage, await forwarded('di'))).toBe(404);
  expect((await first.send('/utcp', { headers: await issuer.as('cy', { aud: 'proxy' }) })).status).toBe(401);
  expect(await approve(first, tokenPage, await forwarded('cy'))).toBe(303);
  await expect.poll(api.calls, PATIENCE).toEqual(['POST one', 'POST three']);
});
