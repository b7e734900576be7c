import { expect, test } from 'vitest';
import { apiKey, as, keyOf, rpc, startIssuer, startServer } from '../gateway/support.js';
import { connectTo, ERAS } from '../support/client.js';
import { confirm, get, startApi, step, withRuns, YES } from '../support/envelopes.js';
import { makeFolder, writeManual } from '../support/files.js';

test("tools outside a caller's globs are not run by a bare name, and never suggested", async () => {
  const api = await startApi();
  const api_keys = [apiKey('reader', { tools: 'api.get' })];
  const server = await startServer([api.manual, writeManual(api.tools, 'payroll')], { server: { api_keys } });
  const reader = withRuns(await connectTo(server.url, { headers: as('reader') }));
  const hidden = /remove|payroll/;

  expect(await reader.json('get', { key: 'a' })).toEqual({ key: 'a' });
  expect(await reader.failure('remove', { key: 'a' })).toContain('There is no tool');
  expect(await reader.failure('api__remov')).not.toMatch(hidden);
  const { faults } = await reader.run([
    step('a', 'remov'),
    step('b', 'any', {}, { actionDomain: 'payrol' }),
    step('c', 'get', { key: 'c' }),
  ]);
  expect(faults.map(({ stepName }) => stepName)).toEqual(['a', 'b']);
  expect(JSON.stringify(faults)).not.toMatch(hidden);
  expect(api.calls()).toEqual(['GET a']);
});

test("an upstream gets no caller's key or token, by any route", async () => {
  const [api, issuer] = await Promise.all([startApi(), startIssuer()]);
  const server = await startServer([api.manual], {
    server: { oauth: issuer.config, api_keys: [apiKey('ada')] },
  });
  const token = await issuer.sign({ sub: 'bo' });

  for (const headers of [as('ada'), { 'x-api-key': keyOf('ada') }, { authorization: `Bearer ${token}` }]) {
    const execute = rpc('execute_commands', [get('a')]);
    await server.tool('api__get', { key: 'a' }, headers);
    await server.send('/rpc', { body: execute, headers });
    await (await server.socket(headers)).ask(execute);
    for (const era of ERAS)
      await (await connectTo(server.url, { era, headers })).text('api__get', { key: 'a' });
  }

  expect(api.requests).toHaveLength(15);
  const arrived = JSON.stringify(api.requests.map(({ url, headers, body }) => [url, headers, body]));
  for (const secret of [keyOf('ada'), token]) expect(arrived).not.toContain(secret);
});

test('a token signed with an algorithm that the operator has not listed is refused', async () => {
  const [api, issuer] = await Promise.all([startApi(), startIssuer()]);
  const oauth = { ...issuer.config, algorithms: ['RS256'] };
  const server = await startServer([api.manual], { server: { oauth } });

  expect((await server.tool('api__get', { key: 'a' }, await issuer.as('ada'))).status).toBe(401);
  expect(api.requests).toEqual([]);
});

test('each caller has limits of its own, also by default, with a token and in a batch', async () => {
  const [api, issuer] = await Promise.all([startApi(), startIssuer()]);
  const oauth = { ...issuer.config, callers: [{ tools: '*', rate_limit: '3/hour', request_bytes: 1000 }] };
  const server = await startServer([api.manual], {
    policy: [{ tools: 'api.get', rate_limit: '1/hour' }],
    server: { oauth, api_keys: [apiKey('plain')] },
  });
  const [ada, bo] = [await issuer.as('ada'), await issuer.as('bo')];
  const statusOf = async (headers, size = 0) =>
    (await server.tool('api__get', { key: 'a', pad: 'x'.repeat(size) }, headers)).status;
  const batch = async (headers, length) => {
    const body = Array.from({ length }, (_, id) => rpc('ping', {}, id));
    return (await server.send('/mcp', { body, headers })).status;
  };

  expect([await statusOf(ada), await statusOf(ada, 1000), await batch(ada, 2)]).toEqual([200, 413, 429]);
  expect([await statusOf(bo), await statusOf(bo)]).toEqual([200, 429]);
  expect([await statusOf(as('plain'), 4 * 1024 * 1024), await batch(as('plain'), 6001)]).toEqual([413, 429]);
});

test("the approval page's cookie ends with its time, and with the key that got it", async () => {
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const start = (key, more) =>
    startServer([], { server: { api_keys: [{ name: 'ada', key }] } }, { env: { ...env, ...more } });
  const anHourAhead = '--import=data:text/javascript,Date.now=((now)=>()=>now()+3600000)(Date.now)';
  const [server, later, rekeyed] = await Promise.all([
    start(keyOf('ada')),
    start(keyOf('ada'), { NODE_OPTIONS: anHourAhead }),
    start(keyOf('new')),
  ]);
  const { approval_url } = (await server.tool('run_envelope', { envelope: [confirm('ask')] }, as('ada')))
    .json;
  const page = new URL(approval_url).pathname;
  const signedIn = await server.send(page, {
    body: `api_key=${keyOf('ada')}`,
    headers: { origin: server.origin },
  });
  const headers = { cookie: signedIn.headers['set-cookie'][0].split(';')[0] };

  const replies = await Promise.all([server, later, rekeyed].map((each) => each.send(page, { headers })));

  expect(replies.map(({ status }) => status)).toEqual([200, 401, 401]);
});

test("a round of questions about another caller's run is not found", async () => {
  const server = await startServer([], { server: { api_keys: [apiKey('ada'), apiKey('bo')] } });
  const _meta = {
    'io.modelcontextprotocol/protocolVersion': '2026-07-28',
    'io.modelcontextprotocol/clientCapabilities': { elicitation: { form: {} } },
  };
  const named = {
    'mcp-protocol-version': '2026-07-28',
    'mcp-method': 'tools/call',
    'mcp-name': 'run_envelope',
  };
  const call = async (caller, more) => {
    const params = { name: 'run_envelope', arguments: { envelope: [confirm('ask')] }, _meta, ...more };
    return (
      await server.send('/mcp', { body: rpc('tools/call', params), headers: { ...named, ...as(caller) } })
    ).json;
  };
  const { requestState, inputRequests } = (await call('ada')).result;
  const answer = { requestState, inputResponses: { [Object.keys(inputRequests)[0]]: YES } };

  expect((await call('bo', answer)).error.message).toContain('not found');
  expect((await call('ada', answer)).result.content[0].text).toContain('"status":"completed"');
});
