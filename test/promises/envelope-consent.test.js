import { expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { confirm, post, startApi, step, YES } from '../support/envelopes.js';
import { makeFolder, tool, writeManual } from '../support/files.js';
import { startHttp } from '../support/program.js';
import { rawModern } from '../support/raw-mcp.js';
import { failing, openBridge } from './envelope-support.js';

const NO = { action: 'decline' };
const CONFIRM_POST = { policy: [{ tools: 'api__post', confirm: true }] };

test.each([
  ['planned the run', CONFIRM_POST, {}],
  ['resumes it', {}, CONFIRM_POST],
])('a call is confirmed if only the server that %s has the rule', async (_, planning, resuming) => {
  const api = await startApi();
  const stateFolder = makeFolder();
  const first = await openBridge([api.manual], planning, { stateFolder });
  // The prompt holds the run before policy has had its turn.
  const { run_id } = await first.runEnvelope([
    step('name', 'user.input_prompt', { query: 'Name?' }),
    step('write', 'api__post', { key: '${{ name }}' }),
  ]);
  await first.close();
  const second = await openBridge([api.manual], resuming, { stateFolder });
  const replies = [{ action: 'accept', content: { answer: 'Ada' } }, NO, YES];
  const onQuestion = () => replies.shift();

  expect((await second.resumeEnvelope(run_id, { onQuestion })).status).toBe('declined');
  expect(api.calls()).toEqual([]);
  expect((await second.resumeEnvelope(run_id, { onQuestion, retry: ['write'] })).status).toBe('completed');
  expect(api.calls()).toEqual(['POST Ada']);
});

test('retrying a confirmed call that failed asks again', async () => {
  const api = await startApi({ write: failing(400, 1) });
  const bridge = await openBridge([api.manual], CONFIRM_POST);
  const { run_id, status } = await bridge.runEnvelope([post('write')], { onQuestion: () => YES });
  expect(status).toBe('failed');

  expect((await bridge.resumeEnvelope(run_id, { retry: ['write'] })).status).toBe('waiting');
  expect(api.calls()).toEqual(['POST write']);
  expect((await bridge.resumeEnvelope(run_id, { onQuestion: () => YES })).status).toBe('completed');
  expect(api.calls()).toEqual(['POST write', 'POST write']);
});

test('an approval does not cover arguments that have changed since they were shown', async () => {
  const api = await startApi();
  const stateFolder = makeFolder();
  // The template stays the same, but the schema's type decides what is sent.
  const openWith = (count) => {
    const manual = writeManual([tool('post', api.tools[1].tool_call_template, { key: 'string', count })]);
    return openBridge([manual], CONFIRM_POST, { stateFolder });
  };
  const first = await openWith('string');
  const { run_id } = await first.runEnvelope([step('write', 'api__post', { key: 'k', count: '7' })]);
  await first.close();
  const second = await openWith('integer');
  const shown = [];
  const onQuestion = ({ message }) => (shown.push(/"count":("?7"?)/.exec(message)[1]) === 1 ? YES : NO);

  expect((await second.resumeEnvelope(run_id, { onQuestion })).status).toBe('declined');
  expect(shown).toEqual(['"7"', '7']);
  expect(api.calls()).toEqual([]);
});

test('the answer to a round is refused when it comes with other arguments', async () => {
  const api = await startApi();
  const { url } = await startHttp([api.manual, '--confirm', 'writes']);
  const send = rawModern(url, { elicitation: { form: {} } });
  const call = (key, more) => send('tools/call', { name: 'api__post', arguments: { key }, ...more });
  const { inputRequests, requestState } = await call('shown');
  const consent = { requestState, inputResponses: { [Object.keys(inputRequests)[0]]: YES } };

  expect(await call('other', consent)).toMatchObject({ code: -32_602 });
  expect(api.calls()).toEqual([]);
  expect(textOf(await call('shown', consent))).toBe('{"key":"shown"}');
});

test('the answer to a round does not count for another run of the same call', async () => {
  const api = await startApi();
  const { url } = await startHttp([api.manual, '--confirm', 'writes']);
  const send = rawModern(url, { elicitation: { form: {} } });
  const call = (more) => send('tools/call', { name: 'api__post', arguments: { key: 'k' }, ...more });
  const [first, second] = [await call(), await call()];
  const inputResponses = { [Object.keys(first.inputRequests)[0]]: YES };
  // A state begins with the id of its run.
  const requestState = first.requestState.replace(/^\w+/, second.requestState.split('.')[0]);

  expect(await call({ requestState, inputResponses })).toMatchObject({ code: -32_602 });
  expect(api.calls()).toEqual([]);
  expect(textOf(await call({ requestState: first.requestState, inputResponses }))).toBe('{"key":"k"}');
});

test('a tool that has been denied since its run was planned is not called, even with consent', async () => {
  const api = await startApi();
  const stateFolder = makeFolder();
  const first = await openBridge([api.manual], {}, { stateFolder });
  const { run_id } = await first.runEnvelope([confirm('ask'), post('write')]);
  await first.close();
  const policy = [{ tools: 'api__post', deny: true }];
  const second = await openBridge([api.manual], { policy }, { stateFolder });

  const { steps } = await second.resumeEnvelope(run_id, { onQuestion: () => YES });

  expect(steps[1].error).toContain("denied by the operator's policy");
  expect(api.calls()).toEqual([]);
});
