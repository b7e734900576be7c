import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { textOf } from '../support/client.js';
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
import { makeFolder } from '../support/files.js';
import { startHttp } from '../support/program.js';
import { rawModern } from '../support/raw-mcp.js';
import { openBridge } from './envelope-support.js';

const PATIENCE = { timeout: 20_000 };
const FORMS = { elicitation: { form: {} } };
const TASKS = { extensions: { 'io.modelcontextprotocol/tasks': {} } };

const approving = (inputRequests) => Object.fromEntries(Object.keys(inputRequests).map((key) => [key, YES]));

test('a confirmation shows the folder of a call, and outputs {confirm: true}', async () => {
  const root = makeFolder({ 'deep/file': '' });
  const bridge = await openBridge([], {}, { roots: [root] });
  const messages = [];

  const { steps } = await bridge.runEnvelope(
    [
      step('cd', 'filesystem.cd', { path: 'deep' }),
      confirm('ask', 'Go on?', { observe: 'cd' }),
      step('rm', 'filesystem.rm', { path: 'file' }, { observe: 'ask' }),
    ],
    { onQuestion: ({ message }) => (messages.push(message), YES) },
  );

  expect(messages).toEqual([expect.stringContaining(join(root, 'deep'))]);
  expect(steps[1].output).toEqual({ confirm: true });
});

test('the page shows a value from a tool up to a million characters', async () => {
  const text = `${'x'.repeat(999_000)}END`;
  const api = await startApi({ long: () => ({ text }) });
  const server = await connectForRuns([api.manual]);

  const { approval_url } = await server.run([
    get('long'),
    confirm('ask', 'Go on?', { observe: 'long' }),
    step('send', 'api__post', { key: 'send', value: '${{ long.text }}' }),
  ]);

  expect((await (await fetch(approval_url)).text()).includes(text)).toBe(true);
});

test('the page cuts a value from a tool that has over a million characters', async () => {
  const api = await startApi({ long: () => ({ text: `${'x'.repeat(1_000_000)}END` }) });
  const server = await connectForRuns([api.manual]);

  const { approval_url } = await server.run([
    get('long'),
    confirm('ask', 'Go on?', { observe: 'long' }),
    step('send', 'api__post', { key: 'send', value: '${{ long.text }}' }),
  ]);

  const page = await (await fetch(approval_url)).text();
  expect([page.includes('x'.repeat(3900)), page.includes('xEND')]).toEqual([true, false]);
});

test.each([
  [4000, false],
  [4001, true],
])('a dialog cuts a value from a tool after 4,000 characters: one of %i', async (length, isCut) => {
  const api = await startApi({ long: () => ({ text: 'END'.padStart(length, 'x') }) });
  const bridge = await openBridge([api.manual]);
  let shown;

  await bridge.runEnvelope(
    [
      get('long'),
      confirm('ask', 'Go on?', { observe: 'long' }),
      step('send', 'api__post', { key: 'send', value: '${{ long.text }}' }),
    ],
    { onQuestion: ({ message }) => ((shown = message), YES) },
  );

  expect(shown.includes('xEND')).toBe(!isCut);
  expect(shown.includes('Long values are cut')).toBe(isCut);
  expect(JSON.parse(api.requests[1].body).value).toHaveLength(length);
});

test('a step that depends on a confirmation through another step waits for no other', async () => {
  const api = await startApi();
  const bridge = await openBridge([api.manual]);

  await bridge.runEnvelope(
    [
      confirm('one', 'First?'),
      post('near', { observe: 'one' }),
      confirm('two', 'Second?', { observe: 'one' }),
      post('far', { observe: 'near' }),
      post('loose'),
    ],
    { onQuestion: ({ message }) => (message.startsWith('First?') ? YES : { action: 'decline' }) },
  );

  expect(api.calls()).toEqual(['POST near', 'POST far']);
});

test('after a no, other branches still start their steps', async () => {
  const slow = gate();
  const api = await startApi({ slow });
  const bridge = await openBridge([api.manual]);
  const options = { wait_seconds: 0, onQuestion: () => ({ action: 'decline' }) };
  const { run_id } = await bridge.runEnvelope(
    [get('slow'), post('later', { observe: 'slow' }), confirm('ask'), post('guarded')],
    options,
  );
  await expect
    .poll(async () => statusesOf(await bridge.resumeEnvelope(run_id, options)).ask, PATIENCE)
    .toBe('declined');

  slow.open();

  expect((await bridge.resumeEnvelope(run_id)).status).toBe('declined');
  expect(api.calls()).toEqual(['GET slow', 'POST later']);
});

test('an alias cannot put a manual in the place of the domain user', async () => {
  const api = await startApi();
  const tools = [{ ...api.tools[0], name: 'confirmation_prompt', inputs: {} }];
  const folder = makeFolder({ 'other.json': { tools } });
  const bridge = await openBridge([api.manual, folder], { domains: { user: 'other' } });

  const report = await bridge.runEnvelope([confirm('ask'), post('write', { observe: 'ask' })]);

  expect(statusesOf(report)).toEqual({ ask: 'waiting', write: 'pending' });
  expect(api.calls()).toEqual([]);
});

test('time spent on a question does not count toward wait_seconds', async () => {
  const api = await startApi({ slow: gate() });
  const bridge = await openBridge([api.manual]);
  let answeredAt;
  const onQuestion = () => sleep(900).then(() => ((answeredAt = performance.now()), YES));

  const report = await bridge.runEnvelope([confirm('ask'), get('slow')], { wait_seconds: 0.8, onQuestion });

  // A busy machine only lengthens what is left of the wait.
  expect(report.status).toBe('running');
  expect(performance.now() - answeredAt).toBeGreaterThan(200);
});

test('a dry run shows the questions of policy and of an event of the person', async () => {
  const api = await startApi();
  const bridge = await openBridge([api.manual], { policy: [{ tools: 'api__remove', confirm: true }] });

  const { steps } = await bridge.planEnvelope([
    step('remove', 'api__remove', { key: 'k' }),
    post('create', { observe: 'go', observationDomain: 'user', stepDescription: 'Create it' }),
  ]);

  expect(steps.map(({ questions }) => questions)).toEqual([
    [expect.stringContaining('api__remove')],
    ['Create it'],
  ]);
});

test('a call returns waiting after eight rounds of questions', async () => {
  const send = rawModern((await startHttp([])).url, FORMS);
  const envelope = Array.from({ length: 9 }, (_, n) =>
    confirm(`ask${n}`, 'Next?', { observe: n ? `ask${n - 1}` : '' }),
  );
  const call = { name: 'run_envelope', arguments: { envelope } };

  let result = await send('tools/call', call);
  while (result.inputRequests) {
    const { requestState, inputRequests } = result;
    result = await send('tools/call', { ...call, requestState, inputResponses: approving(inputRequests) });
  }

  const { steps } = JSON.parse(textOf(result));
  expect(steps.map(({ status }) => status)).toEqual([...Array(8).fill('completed'), 'waiting']);
});

test('under --confirm-via page, an answer through a task counts for nothing', async () => {
  const slow = gate();
  const api = await startApi({ slow });
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const [lenient, strict] = await Promise.all(
    [[], ['--confirm-via', 'page']].map(async (flags) =>
      rawModern((await startHttp([api.manual, ...flags], { env })).url, { ...FORMS, ...TASKS }),
    ),
  );
  const envelope = [get('slow'), confirm('ask', 'Go on?', { observe: 'slow' }), post('write')];
  const { taskId } = await lenient('tools/call', {
    name: 'run_envelope',
    arguments: { envelope, wait_seconds: 0 },
  });
  const poll = () => lenient('tasks/get', { taskId });
  slow.open();
  await expect.poll(poll, PATIENCE).toMatchObject({ status: 'input_required' });

  await strict('tasks/update', { taskId, inputResponses: approving((await poll()).inputRequests) });

  expect(await poll()).toMatchObject({ status: 'input_required' });
  expect(api.calls()).toEqual(['GET slow']);
});

test('a dismissed dialog is no consent, even with its box ticked', async () => {
  const api = await startApi();
  const bridge = await openBridge([api.manual]);

  const report = await bridge.runEnvelope([confirm('ask'), post('write')], {
    onQuestion: () => ({ action: 'cancel', content: { confirm: true } }),
  });

  expect(report.status).toBe('waiting');
  expect(api.calls()).toEqual([]);
});

test('a choice that was not offered is no answer', async () => {
  const bridge = await openBridge([]);

  const report = await bridge.runEnvelope(
    [step('colour', 'user.choice_prompt', { query: 'Colour?', options: ['red', 'blue'] })],
    { onQuestion: () => ({ action: 'accept', content: { answer: 'green' } }) },
  );

  expect(report.status).toBe('waiting');
});
