import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { get, post, startApi, statusesOf, step } from '../support/envelopes.js';
import { writeManual } from '../support/files.js';
import { failing, openBridge } from './envelope-support.js';

test('a POST that was redirected has been sent, even if the next address cannot be reached', async () => {
  const api = await startApi({
    order: (_, response) => response.writeHead(303, { location: `http://${unreachable}` }).end(),
  });
  // The near end of a connection is a port that nothing listens on, and that no other test can take.
  const socket = connect(api.port, '127.0.0.1').on('error', () => {});
  await once(socket, 'connect');
  const unreachable = `127.0.0.1:${socket.localPort}`;
  const bridge = await openBridge([api.manual]);

  const { steps } = await bridge.runEnvelope([post('order')], { retries: 1 });

  expect(steps[0].error).toContain(`Cannot reach ${unreachable}`);
  expect(api.calls()).toEqual(['POST order']);
});

test('a POST that never left is retried, and a rate limit holds in each new window', async () => {
  const api = await startApi();
  const rate_limit = { calls: 1, per_seconds: 0.3 };
  const bridge = await openBridge([api.manual], { policy: [{ tools: 'api__post', rate_limit }] });
  await bridge.runEnvelope([get('warm up')]);
  const start = performance.now();

  const report = await bridge.runEnvelope([post('a'), post('b'), post('c')], { retries: 5 });

  expect(statusesOf(report)).toEqual({ a: 'completed', b: 'completed', c: 'completed' });
  expect(api.calls().sort()).toEqual(['GET warm up', 'POST a', 'POST b', 'POST c']);
  expect(performance.now() - start).toBeGreaterThan(600);
});

test('a call is repeated as often as the envelope or the policy says, and by default never', async () => {
  const api = await startApi({ down: failing(503) });
  const attempts = async (policy, options) => {
    await (await openBridge([api.manual], { policy })).runEnvelope([get('down')], options);
    return api.requests.splice(0).length;
  };

  expect(await attempts([])).toBe(1);
  expect(await attempts([], { retries: 1 })).toBe(2);
  expect(await attempts([{ tools: 'api__get', retries: 1 }])).toBe(2);
});

test('retries back off, and wait for Retry-After in seconds or as a date', async () => {
  const times = { plain: [], seconds: [], date: [] };
  const timed = (key, behaviour) => (request, response) => {
    times[key].push(Date.now());
    return behaviour(request, response);
  };
  let date;
  const api = await startApi({
    plain: timed('plain', failing(503, 3)),
    seconds: timed('seconds', failing(429, 1, { 'retry-after': '1' })),
    date: timed('date', (_, response) => {
      if (date) return {};
      date = new Date(Date.now() + 1800).toUTCString();
      response.writeHead(503, { 'retry-after': date }).end();
    }),
  });
  const bridge = await openBridge([api.manual]);

  const report = await bridge.runEnvelope([get('plain'), get('seconds'), get('date')], { retries: 3 });

  // A busy machine only lengthens a pause. A timer may ring a few milliseconds early.
  expect(report.status).toBe('completed');
  expect(times.plain[1] - times.plain[0]).toBeGreaterThan(100);
  expect(times.plain[3] - times.plain[2]).toBeGreaterThan(400);
  expect(times.seconds[1] - times.seconds[0]).toBeGreaterThan(950);
  expect(times.date[1]).toBeGreaterThan(Date.parse(date) - 50);
});

test("idempotentHint allows a retry in the operator's manual, but not in a remote one", async () => {
  const api = await startApi({ local: failing(503), remote: failing(503), manual: () => ({ tools }) });
  const tools = [{ ...api.tools[1], annotations: { idempotentHint: true } }];
  const bridge = await openBridge([writeManual(tools, 'local'), `remote=${api.url}/manual`]);
  api.requests.length = 0;

  for (const key of ['local', 'remote'])
    await bridge.runEnvelope([step('write', `${key}__post`, { key })], { retries: 1 });

  expect(api.calls()).toEqual(['POST local', 'POST local', 'POST remote']);
});
