import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { apiKey, as, startServer } from '../gateway/support.js';
import { textOf } from '../support/client.js';
import { gate, get, startApi, statusesOf, step, YES } from '../support/envelopes.js';
import { makeFolder, tool, writeManual } from '../support/files.js';
import { failing, openBridge } from './envelope-support.js';

const onQuestion = () => ({ action: 'decline' });

test('each field comes from the last matching rule that sets it', async () => {
  const api = await startApi({ slow: gate() });
  const bridge = await openBridge([api.manual], {
    policy: [
      { tools: 'api__*', confirm: true, timeout_seconds: 0.05 },
      { tools: 'api.get', confirm: false },
      { tools: 'api.remove', timeout_seconds: 9 },
    ],
  });

  const report = await bridge.runEnvelope([step('remove', 'api__remove', { key: 'k' })], { onQuestion });

  expect(report.status).toBe('declined');
  expect(textOf(await bridge.callTool('api__get', { key: 'slow' }, { onQuestion }))).toContain(
    'timed out after 0.05 s',
  );
});

test('--confirm destructive asks for a tool that says nothing, and for what replaces or removes files', async () => {
  const root = makeFolder({ a: '', b: '' });
  const manual = writeManual([tool('unmarked', { call_template_type: 'probe' })]);
  const bridge = await openBridge(
    [manual],
    {},
    { confirm: 'destructive', roots: [root], protocols: { probe: { call: () => 'done' } } },
  );
  const actions = {
    write: { path: 'written', content: '' },
    cp: { from: 'a', to: 'copied' },
    mv: { from: 'a', to: 'moved' },
    rm: { path: 'b' },
    read: { path: 'a' },
    mkdir: { path: 'made' },
  };

  const report = await bridge.runEnvelope(
    [
      step('unmarked', 'api__unmarked'),
      ...Object.entries(actions).map(([name, args]) => step(name, `filesystem.${name}`, args)),
    ],
    { onQuestion },
  );

  expect(statusesOf(report)).toEqual({
    unmarked: 'declined',
    write: 'declined',
    cp: 'declined',
    mv: 'declined',
    rm: 'declined',
    read: 'completed',
    mkdir: 'completed',
  });
  expect(readdirSync(root)).toEqual(['a', 'b', 'made']);
});

test.each([
  [1, 60],
  ['1/minute', 60],
  [{ calls: 1, per_seconds: 90 }, 90],
])('the rate limit %j counts over %i s', async (rate_limit, seconds) => {
  const api = await startApi();
  const bridge = await openBridge([api.manual], { policy: [{ tools: 'api__get', rate_limit }] });

  await bridge.callTool('api__get', { key: 'first' });

  expect(textOf(await bridge.callTool('api__get', { key: 'second' }))).toContain(` in ${seconds} s.`);
  expect(api.calls()).toEqual(['GET first']);
});

test('the rate limit 5/s counts over a second', async () => {
  const manual = writeManual([tool('ping', { call_template_type: 'text', content: 'pong' })]);
  const bridge = await openBridge([manual], { policy: [{ tools: 'api__ping', rate_limit: '5/s' }] });

  // A busy machine may need more than six calls to fill one second.
  let text = 'pong';
  for (let left = 1000; text === 'pong' && left > 0; left--)
    text = textOf(await bridge.callTool('api__ping'));

  expect(text).toContain('5 calls in 1 s.');
});

test('a rate limit counts for each caller and each tool', async () => {
  const api = await startApi();
  const server = await startServer([api.manual], {
    policy: [{ tools: 'api__*', rate_limit: '1/hour' }],
    server: { api_keys: [apiKey('ada'), apiKey('bob')] },
  });
  const statusOf = async (caller, name) => (await server.tool(name, { key: 'k' }, as(caller))).status;

  expect(await statusOf('ada', 'api__get')).toBe(200);
  expect(await statusOf('ada', 'api__get')).toBe(429);
  expect(await statusOf('ada', 'api__post')).toBe(200);
  expect(await statusOf('bob', 'api__get')).toBe(200);
});

test('a rate limit on a saved envelope counts its direct calls and its steps', async () => {
  const api = await startApi();
  const bridge = await openBridge([api.manual, makeFolder({ 'look.wuce.json': [get('a')] })], {
    policy: [{ tools: 'envelopes__look', rate_limit: '2/hour' }],
  });
  const routes = [
    ['envelopes__look', {}],
    ['run_envelope', { envelope: [step('look', 'envelopes__look')] }],
  ];

  for (const route of routes) await bridge.callTool(...route);

  for (const route of routes) expect(textOf(await bridge.callTool(...route))).toContain('rate limit');
  expect(api.calls()).toEqual(['GET a', 'GET a']);
});

test('the steps of a saved envelope get the time limit and retries of its rule, or of the run around it', async () => {
  const api = await startApi({ down: failing(503) });
  const hang = tool('hang', { call_template_type: 'probe' });
  const sources = [
    api.manual,
    writeManual([hang], 'lab'),
    makeFolder({ 'flaky.wuce.json': [get('down')], 'slow.wuce.json': [step('hang', 'lab__hang')] }),
  ];
  const protocols = { probe: { call: () => new Promise(() => {}) } };
  const limits = { command_seconds: 2 };
  const policy = [
    { tools: 'envelopes__flaky', retries: 1 },
    { tools: 'envelopes__slow', timeout_seconds: 0.05 },
  ];
  const ruled = await openBridge(sources, { limits, policy }, { protocols });
  const free = await openBridge(sources, { limits }, { protocols });

  await ruled.callTool('envelopes__flaky');
  expect(api.requests.splice(0)).toHaveLength(2);
  expect(textOf(await ruled.callTool('envelopes__slow'))).toContain('timed out after 0.05 s');

  await free.runEnvelope([step('inner', 'envelopes__flaky')], { retries: 1 });
  expect(api.requests.splice(0)).toHaveLength(2);
  const { steps } = await free.runEnvelope([step('inner', 'envelopes__slow')], { timeout_seconds: 0.05 });
  expect(steps[0].error).toContain('timed out after 0.05 s');
});

test.each([false, true])(
  "a saved envelope's rule holds for its calls on every route (confirm: %s)",
  async (confirm) => {
    const api = await startApi({ slow: gate(), down: (_request, response) => response.writeHead(503).end() });
    const saved = makeFolder({ 'slow.wuce.json': [get('slow')], 'down.wuce.json': [get('down')] });
    const policy = [
      { tools: 'envelopes.slow', timeout_seconds: 0.05, confirm },
      { tools: 'envelopes.down', retries: 1, confirm },
    ];
    const bridge = await openBridge([api.manual, saved], { policy });
    const options = { onQuestion: () => YES };
    const asStep = (name) => bridge.runEnvelope([step('s', name)], { ...options, timeout_seconds: 2 });

    expect(textOf(await bridge.callTool('envelopes.slow', {}, options))).toContain('timed out after 0.05 s');
    expect((await asStep('envelopes.slow')).steps[0].error).toContain('timed out after 0.05 s');
    await bridge.callTool('envelopes.down', {}, options);
    await asStep('envelopes.down');

    expect(api.calls().filter((call) => call === 'GET down')).toHaveLength(4);
  },
);
