import { describe, expect, test } from 'vitest';
import { CONNECTIONS } from '../support/client.js';
import { connectForRuns, gate, get, post, startApi, statusesOf, step } from '../support/envelopes.js';
import { withConfig } from '../support/files.js';

const failing = (status, headers) => (_, response) => response.writeHead(status, headers).end('no');
const failingTwice = (status, headers) => {
  let failures = 2;
  return (request, response) => (failures-- > 0 ? failing(status, headers)(request, response) : { ok: true });
};

test('passes data with its type, by JMESPath, into text, and never scans it', async () => {
  const order =
    '{"id":9007199254740993,"note":"${{ input }} $HOME","none":null,"lines":[{"sku":"a","n":1},{"sku":"b","n":2}]}';
  const api = await startApi({
    order: (_, response) => response.setHeader('content-type', 'application/json').end(order),
  });
  const server = await connectForRuns([api.manual]);
  const value = {
    id: '${{ order:found.id }}',
    text: 'Order ${{ order:found.id }} for ${{input.name}}',
    filtered: '${{ order:found.lines[?n > `1`].sku }}',
    built: '${{ order:found.{first: {sku: lines[0].sku}} }}',
    note: '${{ order:found.note }}',
    none: '${{ order:found.none }}',
    longest: '${{ order:found.lines.x.key }}',
    literal: { $text: '${{ anything }}' },
    bare: 'order:found',
  };

  const report = await server.run(
    [
      get('order', { yield: ['order:found'] }),
      get('other', { yield: 'order:found.lines.x' }),
      step('send', 'api__post', { key: 'send', value, parts: ['order:found.lines.x'] }),
    ],
    { input: { name: 'Ada' }, result: { sent: '${{ send.value.text }}' } },
  );

  expect(api.requests.at(-1).body).toBe(
    '{"value":{"id":9007199254740993,"text":"Order 9007199254740993 for Ada","filtered":["b"],"built":{"first":{"sku":"a"}},"note":"${{ input }} $HOME","none":null,"longest":"other","literal":"${{ anything }}","bare":"order:found"},"parts":[{"key":"other"}]}',
  );
  expect(report.result).toEqual({ sent: 'Order 9007199254740993 for Ada' });
  expect(report.steps.filter((entry) => 'output' in entry)).toEqual([]);
});

test('a reference that finds nothing, or brings the wrong type, fails its step before the call', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);

  const report = await server.run(
    [
      get('a'),
      step('absent', 'api__post', { key: '${{ a.id }}' }),
      step('mistyped', 'api__post', { key: 'k', count: '${{ a.key }}' }),
    ],
    { on_error: 'continue' },
  );

  expect(report).toMatchObject({ status: 'failed', isError: true });
  expect(report.steps[1].error).toBe(
    'The reference ${{ a.id }} finds nothing. The value behind it has the keys ["key"].',
  );
  expect(report.steps[2].error).toContain('count');
  expect(api.calls()).toEqual(['GET a']);
});

test('shows the outputs when the result cannot be filled in', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);

  expect(await server.run([post('a')], { result: '${{ a.id }}' })).toMatchObject({
    status: 'completed',
    steps: [{ output: { key: 'a' } }],
    next: expect.stringContaining('"result" could not be filled in'),
  });
});

test('starts ready steps side by side, in listed order, up to the concurrency', async () => {
  const gates = { a: gate(), b: gate(), c: gate() };
  const api = await startApi(gates);
  const server = await connectForRuns([api.manual]);

  const started = await server.run([get('a'), get('b'), get('c')], { concurrency: 2, wait_seconds: 0 });
  await Promise.all([gates.a.reached, gates.b.reached]);
  expect(started.status).toBe('running');
  expect(statusesOf(await server.resume(started, { wait_seconds: 0 }))).toEqual({
    a: 'running',
    b: 'running',
    c: 'pending',
  });

  for (const { open } of Object.values(gates)) open();
  expect((await server.resume(started)).status).toBe('completed');
});

test('on_error decides what a failure skips, and retry and skip go on from there', async () => {
  const api = await startApi({ bad: failing(400), flaky: failingTwice(400) });
  const server = await connectForRuns([api.manual]);
  const steps = (name) => [
    post('before'),
    post(name, { observe: 'before' }),
    post('dependent', { observe: name }),
    post('unrelated', { observe: 'before' }),
  ];

  const stopped = await server.run(steps('bad'), { concurrency: 1 });
  expect(statusesOf(stopped)).toEqual({
    before: 'completed',
    bad: 'failed',
    dependent: 'skipped',
    unrelated: 'skipped',
  });
  expect(stopped.steps[1].error).toBe(`api__post failed: 127.0.0.1:${api.port} answered HTTP 400.\nno`);
  expect(await server.failure('resume_envelope', { run_id: stopped.run_id, retry: ['before'] })).toBe(
    'Only a failed, declined or unknown step can be retried, and "before" is completed.',
  );
  const skipped = await server.resume(stopped, { skip: ['bad'] });
  expect(skipped.status).toBe('completed');
  expect(statusesOf(skipped)).toEqual({
    before: 'completed',
    bad: 'skipped',
    dependent: 'skipped',
    unrelated: 'completed',
  });

  api.requests.length = 0;
  const continued = await server.run(steps('flaky'), { concurrency: 1, on_error: 'continue' });
  expect(statusesOf(continued)).toEqual({
    before: 'completed',
    flaky: 'failed',
    dependent: 'skipped',
    unrelated: 'completed',
  });
  await server.resume(continued, { retry: ['flaky'] });
  expect((await server.resume(continued, { retry: ['flaky'] })).status).toBe('completed');
  expect(api.calls()).toEqual(
    ['before', 'flaky', 'unrelated', 'flaky', 'flaky', 'dependent'].map((key) => `POST ${key}`),
  );
});

test('retries only what is safe to repeat and may pass', async () => {
  const api = await startApi({
    read: failingTwice(503),
    limited: failingTwice(429, { 'retry-after': '0' }),
    write: failingTwice(503),
    gone: failing(404),
    marked: failingTwice(503),
  });
  const server = await connectForRuns([
    api.manual,
    ...withConfig({ policy: [{ tools: 'api__remove', idempotent: true }] }),
  ]);

  const report = await server.run(
    [
      get('read'),
      get('limited'),
      post('write'),
      get('gone'),
      step('marked', 'api__remove', { key: 'marked' }),
    ],
    { retries: 2, on_error: 'continue' },
  );

  expect(statusesOf(report)).toEqual({
    read: 'completed',
    limited: 'completed',
    write: 'failed',
    gone: 'failed',
    marked: 'completed',
  });
  expect(
    api
      .calls()
      .filter((call) => /write|gone/.test(call))
      .sort(),
  ).toEqual(['GET gone', 'POST write']);
});

test('timeout_seconds ends a step', async () => {
  const api = await startApi({ slow: gate() });
  const server = await connectForRuns([api.manual]);

  expect((await server.run([get('slow')], { timeout_seconds: 0.1 })).steps[0].error).toContain(
    'It timed out after 0.1 s.',
  );
});

test('an idempotency key gives one run, also to calls at the same moment', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);

  const reports = await Promise.all([1, 2, 3].map(() => server.run([post('a')], { idempotency_key: 'k' })));

  expect(reports).toEqual(Array(3).fill({ ...reports[0], status: 'completed' }));
  expect(await server.failure('run_envelope', { envelope: [post('b')], idempotency_key: 'k' })).toBe(
    `The idempotency_key "k" belongs to the run ${reports[0].run_id}, which has another envelope, input or result. Use a new key.`,
  );
  expect(api.calls()).toEqual(['POST a']);
  expect(await server.failure('resume_envelope', { run_id: '../runs/x' })).toBe(
    'The run "../runs/x" was not found. Check the id; runs are deleted after 7 days.',
  );
});

test('cuts long outputs step by step, while later steps get them whole', async () => {
  const rows = Array.from({ length: 20_000 }, (_, n) => ({ n }));
  const api = await startApi({ long: () => rows });
  const server = await connectForRuns([api.manual]);

  const { steps } = await server.run([
    get('long'),
    step('last', 'api__post', { key: 'last', count: '${{ long[-1].n }}' }),
  ]);

  expect(steps[1].output).toEqual({ key: 'last', count: 19_999 });
  expect(steps[0].output.length).toBeLessThan(50_000);
  expect(await server.text('read_result', { id: steps[0].result_id, query: '[12345].n' })).toBe('12345');
});

test('runs 10,000 steps in one chain, listed backwards', async () => {
  const server = await connectForRuns([]);
  const steps = Array.from({ length: 10_000 }, (_, n) =>
    step(`s${n}`, 'user.notify', { message: n ? `\${{ s${n - 1} }}` : 'end' }),
  );

  expect(await server.run(steps.reverse(), { result: '${{ s9999 }}' })).toMatchObject({
    status: 'completed',
    result: 'end',
  });
});

describe.each(CONNECTIONS)('$era client over $transport', (connection) => {
  test('sees stepMsg as progress, and its cancellation stops the run and its calls', async () => {
    const slow = gate();
    const api = await startApi({ slow });
    const server = await connectForRuns([api.manual], connection);
    const controller = new AbortController();
    const progress = [];
    const steps = [
      get('quick', { stepMsg: 'Looking' }),
      post('slow', { observe: 'quick', stepMsg: 'Writing' }),
      post('never', { observe: 'slow' }),
    ];

    const running = server.run(
      steps,
      { idempotency_key: 'k' },
      { signal: controller.signal, onprogress: (update) => progress.push(update) },
    );
    const { socket } = await slow.reached;
    await expect
      .poll(() => progress, { timeout: 20_000 })
      .toEqual([
        { progress: 0, total: 3, message: 'Looking' },
        { progress: 1, total: 3, message: 'Writing' },
      ]);
    controller.abort();
    await expect(running).rejects.toThrow(/abort/i);
    await expect.poll(() => socket.destroyed, { timeout: 20_000 }).toBe(true);

    const report = await server.run(steps, { idempotency_key: 'k' });
    expect(report.status).toBe('cancelled');
    expect(statusesOf(report)).toEqual({ quick: 'completed', slow: 'cancelled', never: 'cancelled' });
  });
});
