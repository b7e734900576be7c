import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { confirm, gate, post, startApi, step, YES } from '../support/envelopes.js';
import { makeFolder, withConfig } from '../support/files.js';
import { startHttp } from '../support/program.js';
import { rawModern } from '../support/raw-mcp.js';

const FORMS = { elicitation: { form: {} } };
const TASKS = { extensions: { 'io.modelcontextprotocol/tasks': {} } };
const GUARDED = { name: 'run_envelope', arguments: { envelope: [confirm('ask'), post('write')] } };

const reportOf = (result) => JSON.parse(textOf(result));
const answering = ({ inputRequests, requestState }, reply) => ({
  requestState,
  inputResponses: Object.fromEntries(Object.keys(inputRequests).map((key) => [key, reply])),
});

test('a requestState works once, unaltered, for its own call, and in any process on the store', async () => {
  const api = await startApi();
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const [send, sendToOther] = (await Promise.all([1, 2].map(() => startHttp([api.manual], { env })))).map(
    ({ url }) => rawModern(url, FORMS),
  );
  const refusal = (reason) => ({ code: -32_602, message: expect.stringContaining(reason) });

  const asked = await send('tools/call', GUARDED);
  const consent = answering(asked, YES);
  const [id, version, body, signature] = asked.requestState.split('.');
  expect(
    await send('tools/call', {
      ...GUARDED,
      ...consent,
      requestState: [id, version, `${body}A`, signature].join('.'),
    }),
  ).toEqual(refusal('It was altered'));
  expect(await send('tools/call', { ...GUARDED, ...consent, requestState: 'made-up' })).toEqual(
    refusal('Its run was not found'),
  );
  expect(await send('tools/call', { name: 'api__get', arguments: { key: 'k' }, ...consent })).toEqual(
    refusal('It belongs to another call'),
  );
  expect((await send('tools/call', { ...GUARDED, inputResponses: consent.inputResponses })).resultType).toBe(
    'input_required',
  );

  expect(
    reportOf(await send('tools/call', { ...GUARDED, ...answering(asked, { action: 'cancel' }) })).status,
  ).toBe('waiting');
  expect(await sendToOther('tools/call', { ...GUARDED, ...consent })).toEqual(refusal('It has been used'));
  expect(api.calls()).toEqual([]);

  const again = answering(await send('tools/call', GUARDED), YES);
  const replies = await Promise.all(
    [send, sendToOther, sendToOther].map((sender) => sender('tools/call', { ...GUARDED, ...again })),
  );
  expect(replies.filter(({ content }) => content).map((result) => reportOf(result).status)).toEqual([
    'completed',
  ]);
  expect(api.calls()).toEqual(['POST write']);
});

test('an answer that comes too late leaves the run waiting', async () => {
  const api = await startApi();
  const send = rawModern(
    (await startHttp([api.manual, ...withConfig({ limits: { question_seconds: 0.01 } })])).url,
    FORMS,
  );

  const asked = await send('tools/call', GUARDED);
  // The state counts its time in whole seconds.
  await sleep(1100);

  expect(reportOf(await send('tools/call', { ...GUARDED, ...answering(asked, YES) })).status).toBe('waiting');
  expect(api.calls()).toEqual([]);
});

test('all questions that are ready go in one round', async () => {
  const send = rawModern((await startHttp([])).url, FORMS);
  const envelope = Array.from({ length: 20 }, (_, n) =>
    step(`s${n}`, 'user.input_prompt', { query: `Value ${n}?` }),
  );

  const { inputRequests } = await send('tools/call', { name: 'run_envelope', arguments: { envelope } });

  expect(Object.values(inputRequests).map(({ params }) => params.message)).toEqual(
    envelope.map(({ actionMeta }) => actionMeta.query),
  );
});

test('a client that declares tasks gets a long run as one, which outlives its process', async () => {
  const slow = gate();
  const api = await startApi({ slow });
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const first = await startHttp([api.manual], { env });
  let send = rawModern(first.url, { ...FORMS, ...TASKS });
  const envelope = [post('slow'), confirm('ask', 'Go on?', { observe: 'slow' }), post('write')];

  expect(
    reportOf(
      await send('tools/call', {
        name: 'run_envelope',
        arguments: { envelope: [post('quick')], wait_seconds: 30 },
      }),
    ).status,
  ).toBe('completed');
  const { taskId, ...task } = await send('tools/call', { name: 'run_envelope', arguments: { envelope } });
  expect(task).toMatchObject({ resultType: 'task', status: 'working' });
  const poll = () => send('tasks/get', { taskId });
  slow.open();
  await expect.poll(poll, { timeout: 20_000 }).toMatchObject({ status: 'input_required' });

  first.child.kill('SIGKILL');
  await first.exited;
  send = rawModern((await startHttp([api.manual], { env })).url, { ...FORMS, ...TASKS });
  await send('tasks/update', { taskId, inputResponses: answering(await poll(), YES).inputResponses });

  await expect.poll(poll, { timeout: 20_000 }).toMatchObject({ status: 'completed' });
  expect(reportOf((await poll()).result).status).toBe('completed');
  expect(api.calls()).toEqual(['POST quick', 'POST slow', 'POST write']);
  expect(await send('tasks/get', { taskId: 'run_0' })).toMatchObject({ code: -32_602 });
});

test('a task can be cancelled, and names the page when its client cannot ask', async () => {
  const send = rawModern((await startHttp([])).url, TASKS);
  const envelope = [step('pause', 'flow.wait', { seconds: 0.5 }), confirm('ask', '?', { observe: 'pause' })];

  const { taskId } = await send('tools/call', {
    name: 'run_envelope',
    arguments: { envelope, wait_seconds: 0 },
  });
  const poll = () => send('tasks/get', { taskId });
  await expect
    .poll(poll, { timeout: 20_000 })
    .toMatchObject({ status: 'working', statusMessage: expect.stringContaining('/approve/') });
  await send('tasks/cancel', { taskId });

  expect(await poll()).toMatchObject({ status: 'cancelled' });
});
