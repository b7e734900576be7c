import { expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { confirm, connectForRuns, step } from '../support/envelopes.js';
import { startHttp } from '../support/program.js';
import { rawModern } from '../support/raw-mcp.js';

// Only the least time is asserted, since a busy machine can lengthen any wait.

const CLOCK_SPEED = 200;
const TASKS = { extensions: { 'io.modelcontextprotocol/tasks': {} } };

const pause = (seconds) => [step('pause', 'flow.wait', { seconds })];

test('by default a call waits 45 s for a run, and five minutes for an answer', async () => {
  const server = await connectForRuns([], {
    env: {
      NODE_OPTIONS: `--import=${new URL('envelope-fast-clock.js', import.meta.url).href}`,
      CLOCK_SPEED: String(CLOCK_SPEED),
    },
    onElicit: () => new Promise(() => {}),
  });
  const time = async (envelope, options) => {
    const start = performance.now();
    const { status } = await server.run(envelope, options);
    return { status, seconds: ((performance.now() - start) / 1000) * CLOCK_SPEED };
  };
  // The first run also loads the runner, which would pass for waiting.
  await server.run(pause(0));

  const [run, question] = await Promise.all([
    time(pause(3600)),
    time([confirm('ask')], { wait_seconds: 3600 }),
  ]);

  expect([run.status, question.status]).toEqual(['running', 'waiting']);
  expect(run.seconds).toBeGreaterThan(44);
  expect(question.seconds).toBeGreaterThan(295);
});

test('a client that declares tasks gets one when a run has taken a second', async () => {
  const send = rawModern((await startHttp([])).url, TASKS);
  const start = performance.now();

  const result = await send('tools/call', { name: 'run_envelope', arguments: { envelope: pause(20) } });

  expect(result.resultType).toBe('task');
  expect(performance.now() - start).toBeGreaterThan(950);
});

test('a task comes only after wait_seconds, and only to a client that declares tasks', async () => {
  const { url } = await startHttp([]);
  const run = (capabilities, seconds, wait_seconds) =>
    rawModern(url, capabilities)('tools/call', {
      name: 'run_envelope',
      arguments: { envelope: pause(seconds), wait_seconds },
    });

  const results = await Promise.all([run(TASKS, 1.5, 30), run({}, 3600, 0)]);

  expect(results).toMatchObject([{ resultType: 'complete' }, { resultType: 'complete' }]);
  expect(results.map((result) => JSON.parse(textOf(result)).status)).toEqual(['completed', 'running']);
});

test('resume_envelope reads other spellings of its options', async () => {
  const server = await connectForRuns([]);
  const { run_id } = await server.run(pause(3600), { wait_seconds: 0 });

  const report = await server.report('resume_envelope', { runId: run_id, 'wait-seconds': 0 });

  expect(report).toMatchObject({ run_id, status: 'running' });
});
