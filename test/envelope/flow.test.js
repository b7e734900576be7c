import { expect, test } from 'vitest';
import {
  confirm,
  connectForRuns,
  gate,
  get,
  post,
  startApi,
  statusesOf,
  step,
  YES,
} from '../support/envelopes.js';
import { tool, writeManual } from '../support/files.js';

const forEach = (name, items, args, more) =>
  step(name, 'flow.for_each', { items, tool: 'api__post', arguments: args }, more);

test('when skips its dependents if the condition is false', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);
  const when = (name, condition) =>
    step(name, 'when', { condition, value: '${{ a }}' }, { actionDomain: 'flow' });

  const report = await server.run(
    [
      get('a'),
      when('yes', "key == 'a'"),
      when('no', 'key == "a"'),
      post('taken', { observe: 'yes' }),
      post('else', { observe: 'no' }),
    ],
    { result: ['${{ taken.key }}', '${{ else.key }}'] },
  );

  expect(report).toMatchObject({ status: 'completed', result: ['taken', null] });
  expect(statusesOf(report)).toMatchObject({ no: 'completed', taken: 'completed', else: 'skipped' });
  expect(report.steps[2].notice).toContain("write 'text'");
  expect(api.calls()).toEqual(['GET a', 'POST taken']);
});

test('for_each gives its outputs in item order, whichever call ends first', async () => {
  const first = gate();
  const api = await startApi({
    first,
    second: () => (first.open(), { quick: true }),
    list: () => [{ id: 'first' }, { id: 'second' }],
  });
  const server = await connectForRuns([api.manual]);

  const { steps } = await server.run([
    get('list'),
    forEach('each', '${{ list }}', { key: '${{ item.id }}' }),
    forEach('none', [], { key: 'x' }),
  ]);

  expect(steps.slice(1).map(({ output }) => output)).toEqual([[{ passed: true }, { quick: true }], []]);
});

test('retrying a for_each repeats only the calls that failed', async () => {
  let isBroken = true;
  const api = await startApi({
    b: (_, response) => (isBroken ? response.writeHead(500).end() : { mended: true }),
  });
  const server = await connectForRuns([api.manual]);

  const failed = await server.run([forEach('each', ['a', 'b', 'c'], { key: '${{ item }}' })], {
    concurrency: 1,
  });
  expect(failed.steps[0]).toMatchObject({
    status: 'failed',
    error: expect.stringMatching(/^Item 1: api__post failed/),
  });
  isBroken = false;

  expect((await server.resume(failed, { retry: ['each'] })).steps[0].output).toEqual([
    { key: 'a' },
    { mended: true },
    { key: 'c' },
  ]);
  expect(api.calls()).toEqual(['POST a', 'POST b', 'POST b', 'POST c']);
});

test('the tool of a for_each is checked with the plan, and shown to the person', async () => {
  const api = await startApi();
  let message;
  const server = await connectForRuns([api.manual], {
    onElicit: (question) => ((message = question.message), YES),
  });

  const { faults } = await server.run([
    forEach('arguments', [1], { count: '${{ item }}' }),
    step('hidden', 'flow.for_each', { items: [1], tool: '${{ input.tool }}' }),
    step('outside', 'api__get', { key: '${{ item }}' }),
  ]);
  expect(faults.map(({ stepName }) => stepName).sort()).toEqual(['arguments', 'hidden', 'outside']);

  await server.run([confirm('ask'), forEach('each', ['a', 'b'], { key: '${{ item }}' })]);
  expect(message).toContain('- api__post {"key":"<not yet known: ${{ item }}>"} for each of ["a","b"]');
});

test('a wait can be cancelled', async () => {
  const server = await connectForRuns([]);
  const running = await server.run([step('pause', 'flow.wait', { seconds: 3600 })], { wait_seconds: 0 });

  expect(await server.resume(running, { cancel: true })).toMatchObject({
    status: 'cancelled',
    steps: [{ status: 'cancelled' }],
  });
  expect(await server.failure('resume_envelope', { run_id: running.run_id, retry: ['pause'] })).toBe(
    'The run was cancelled, so it cannot go on. Start a new run.',
  );
});

test('a manual may replace flow, but not user', async () => {
  const fixed = (name) => tool(name, { call_template_type: 'text', content: 'mine' });
  const server = await connectForRuns([
    writeManual([fixed('wait')], 'flow'),
    writeManual([fixed('confirmation_prompt')], 'user'),
  ]);

  const report = await server.run([step('pause', 'flow.wait'), confirm('ask')]);

  expect(report.steps).toEqual([
    { stepName: 'pause', status: 'completed', output: 'mine' },
    { stepName: 'ask', status: 'waiting' },
  ]);
  expect(server.stderr()).toContain('The name "user" is taken.');
});
