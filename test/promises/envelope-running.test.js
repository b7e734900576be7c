import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gate, get, post, startApi, statusesOf, step } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, writeManual } from '../support/files.js';
import { failing, openBridge } from './envelope-support.js';

const PATIENCE = { timeout: 20_000 };
const FILESYSTEM = join(ROOT, 'node_modules/@modelcontextprotocol/server-filesystem/dist/index.js');
const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');

const range = (length) => [...Array(length).keys()];
const outputsOf = ({ steps }) => steps.map(({ output }) => output);

test('eight calls are in flight by default', async () => {
  const api = await startApi({ slow: gate() });
  const bridge = await openBridge([api.manual]);
  const steps = range(9).map((n) => step(`s${n}`, 'api__get', { key: 'slow' }));

  const { run_id } = await bridge.runEnvelope(steps, { wait_seconds: 0 });
  await expect.poll(() => api.requests.length, PATIENCE).toBe(8);

  const report = await bridge.resumeEnvelope(run_id, { wait_seconds: 0 });
  expect(report.steps.map(({ status }) => status)).toEqual([...Array(8).fill('running'), 'pending']);
});

test('a failure lets a running step finish, and skips the rest', async () => {
  const slow = gate();
  const api = await startApi({ slow, bad: failing(400) });
  const bridge = await openBridge([api.manual]);
  const { run_id } = await bridge.runEnvelope([post('slow'), get('bad'), post('next', { observe: 'slow' })], {
    wait_seconds: 0,
  });
  await expect
    .poll(async () => statusesOf(await bridge.resumeEnvelope(run_id, { wait_seconds: 0 })).bad, PATIENCE)
    .toBe('failed');

  slow.open();

  expect(statusesOf(await bridge.resumeEnvelope(run_id))).toEqual({
    slow: 'completed',
    bad: 'failed',
    next: 'skipped',
  });
});

test('a step that fails before its call stops a step that was ready with it', async () => {
  const api = await startApi();
  const bridge = await openBridge([api.manual]);

  const report = await bridge.runEnvelope(
    [step('bad', 'api__get', { key: '${{ input.no }}' }), post('next')],
    {
      input: {},
    },
  );

  expect(statusesOf(report)).toEqual({ bad: 'failed', next: 'skipped' });
  expect(api.calls()).toEqual([]);
});

test.each(['input', 'result'])('an idempotency key with another %s is an error', async (field) => {
  const api = await startApi();
  const bridge = await openBridge([api.manual]);
  const run = (n) => bridge.runEnvelope([post('a')], { idempotency_key: 'k', [field]: { n } });
  const { run_id } = await run(1);

  await expect(run(2)).rejects.toThrow(run_id);
  expect((await run(1)).run_id).toBe(run_id);
  expect(api.calls()).toEqual(['POST a']);
});

test('an output is the structuredContent of an MCP result, or bytes with their type, and an error fails its step', async () => {
  const api = await startApi({
    logo: (_, response) => response.setHeader('content-type', 'image/png').end(PNG),
  });
  const folder = makeFolder({ 'note.txt': 'Hello' });
  const disk = { command: process.execPath, args: [FILESYSTEM, folder] };
  const read = (name) => step(name, 'hub.disk.read_text_file', { path: join(folder, `${name}.txt`) });
  const bridge = await openBridge([api.manual], {
    manual_call_templates: [{ name: 'hub', call_template_type: 'mcp', config: { mcpServers: { disk } } }],
  });

  const report = await bridge.runEnvelope([read('note'), get('logo'), read('missing')], {
    on_error: 'continue',
  });

  expect(outputsOf(report)).toEqual([
    { content: 'Hello' },
    { mimeType: 'image/png', base64: PNG.toString('base64') },
    undefined,
  ]);
  expect(statusesOf(report).missing).toBe('failed');
});

test('when goes by the truth of JMESPath, and outputs it', async () => {
  const bridge = await openBridge([]);
  const values = [0, 'text', [], {}, '', null];

  const report = await bridge.runEnvelope(
    values.map((found, n) => step(`s${n}`, 'flow.when', { condition: 'found', value: { found } })),
  );

  expect(outputsOf(report)).toEqual([true, true, false, false, false, false]);
});

test('wait takes its seconds, and outputs null', async () => {
  const bridge = await openBridge([]);
  const wait = (seconds) => bridge.runEnvelope([step('pause', 'flow.wait', { seconds })]);
  expect(outputsOf(await wait(0))).toEqual([null]);

  const start = performance.now();
  await wait(0.3);

  expect(performance.now() - start).toBeGreaterThan(280);
});

test('notify is shown as progress, and in a report that has a result', async () => {
  const bridge = await openBridge([]);
  const messages = [];

  const report = await bridge.runEnvelope([step('note', 'user.notify', { message: 'Half done' })], {
    result: 'done',
    onProgress: ({ message }) => messages.push(message),
  });

  expect(messages).toEqual(['Half done']);
  expect(outputsOf(report)).toEqual(['Half done']);
});

test('arguments in another field than actionMeta are a fault', async () => {
  const bridge = await openBridge([writeManual([tool('list', { call_template_type: 'text', content: '' })])]);

  await expect(
    bridge.runEnvelope([{ stepName: 'list', actionType: 'api__list', arguments: { limit: 1 } }]),
  ).rejects.toThrow('"actionMeta"');
});

test('the steps of saved envelopes count toward the 10,000', async () => {
  const many = range(5000).map((n) => step(`s${n}`, 'user.notify', { message: n }));
  const bridge = await openBridge([makeFolder({ 'many.wuce.json': many })]);

  await expect(
    bridge.planEnvelope([step('a', 'envelopes__many'), step('b', 'envelopes__many')]),
  ).rejects.toThrow(/10,?000 steps/);
});

test('a query is stopped after ten million steps', async () => {
  const bridge = await openBridge([]);
  // It takes two steps for each pair of items.
  const condition = 'let $all = @ in $all[?$all[?!@]]';

  const { steps } = await bridge.runEnvelope([step('check', 'flow.when', { condition, value: range(2400) })]);

  expect(steps[0].error).toContain('too much time or memory');
});

test('a run starts no more steps once it holds 256 MB of outputs', async () => {
  const text = 'x'.repeat(30 * 1024 * 1024);
  const read = tool('read', { call_template_type: 'probe' }, {}, { annotations: { readOnlyHint: true } });
  const bridge = await openBridge([writeManual([read])], {}, { protocols: { probe: { call: () => text } } });

  const { steps } = await bridge.runEnvelope(
    range(10).map((n) => step(`s${n}`, 'api__read')),
    { concurrency: 1, result: 'none' },
  );

  expect(steps.map(({ status }) => status)).toEqual([...Array(9).fill('completed'), 'failed']);
  expect(steps[9].error).toContain('256 MB');
});

test("a saved envelope's arguments go over its defaults", async () => {
  const saved = {
    inputs: { type: 'object', properties: { given: { default: 1 }, omitted: { default: 2 } } },
    steps: [step('note', 'user.notify', { message: '${{ input }}' })],
    result: '${{ note }}',
  };
  const bridge = await openBridge([makeFolder({ 'echo.wuce.json': saved })]);

  const report = await bridge.runEnvelope([step('echo', 'envelopes__echo', { given: 9 })]);

  expect(outputsOf(report)).toEqual([{ given: 9, omitted: 2 }]);
});

test('cancelling a run ends the calls of a saved envelope in it', async () => {
  const slow = gate();
  const api = await startApi({ slow });
  const saved = makeFolder({ 'two.wuce.json': [post('slow'), post('never', { observe: 'slow' })] });
  const bridge = await openBridge([api.manual, saved]);
  const { run_id } = await bridge.runEnvelope([step('inner', 'envelopes__two')], { wait_seconds: 0 });
  const { socket } = await slow.reached;

  expect((await bridge.resumeEnvelope(run_id, { cancel: true })).status).toBe('cancelled');

  await expect.poll(() => socket.destroyed, PATIENCE).toBe(true);
  expect(api.calls()).toEqual(['POST slow']);
});
