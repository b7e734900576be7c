import { expect, test } from 'vitest';
import { confirm, connectForRuns, step } from '../support/envelopes.js';
import { startHttp } from '../support/program.js';
import { rawModern } from '../support/raw-mcp.js';

// Only the least time is asserted, since a busy machine can lengthen any wait.

const CLOCK_SPEED = 200;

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
  const send = rawModern((await startHttp([])).url, { extensions: { 'io.modelcontextprotocol/tasks': {} } });
  const start = performance.now();

  const result = await send('tools/call', { name: 'run_envelope', arguments: { envelope: pause(20) } });

  expect(result.resultType).toBe('task');
  expect(performance.now() - start).toBeGreaterThan(950);
});
