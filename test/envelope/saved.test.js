import { expect, test } from 'vitest';
import {
  answerOnPage,
  confirm,
  connectForRuns,
  get,
  post,
  startApi,
  step,
  YES,
} from '../support/envelopes.js';
import { makeFolder, withConfig } from '../support/files.js';

const RELEASE = `
description: Tags and announces
inputs:
  type: object
  properties: { tag: { type: string }, count: { type: integer, default: 2 } }
  required: [tag]
steps:
  - { stepName: Ask, actionType: user.confirmation_prompt, actionMeta: { query: "Release \${{ input.tag }} for $5?" }, yield: ok }
  - { stepName: Tag, actionType: api.post, actionMeta: { key: "\${{ input.tag }}", count: "\${{ input.count }}" }, yield: tagged }
result: \${{ tagged }}
`;

test('a saved envelope is a tool whose arguments are its input', async () => {
  const api = await startApi();
  const folder = makeFolder({
    'release.wuce.yaml': RELEASE,
    'bare.WUCE.json': [get('a')],
    'broken.wuce.json': [step('s', 'api__gone')],
  });
  const server = await connectForRuns([api.manual, folder], { onElicit: () => YES });

  expect((await server.tools()).filter(({ name }) => name.startsWith('envelopes__'))).toMatchObject([
    { name: 'envelopes__bare' },
    { name: 'envelopes__broken' },
    { name: 'envelopes__release', description: 'Tags and announces', inputSchema: { required: ['tag'] } },
  ]);
  expect(await server.report('envelopes__release', { tag: 'v1' })).toMatchObject({
    status: 'completed',
    result: { key: 'v1', count: 2 },
  });
  expect((await server.report('envelopes__bare')).steps).toEqual([
    { stepName: 'a', status: 'completed', output: { key: 'a' } },
  ]);
  expect(await server.failure('envelopes__release', {})).toContain('tag');
  expect(await server.failure('envelopes__broken')).toMatch(
    /^envelopes__broken cannot run\. Step "s": There is no tool "api__gone"\./,
  );
});

test('as a step it shows its own calls, and its questions reach the person', async () => {
  const api = await startApi();
  const asked = [];
  const replies = [YES, { action: 'accept' }];
  const onElicit = ({ message }) => (asked.push(message), replies.shift());
  const server = await connectForRuns([api.manual, makeFolder({ 'release.wuce.yaml': RELEASE })], {
    onElicit,
  });

  const waiting = await server.run([confirm('outer'), step('inner', 'envelopes.release', { tag: 'v2' })], {
    result: '${{ inner.key }}',
  });
  expect(asked[0]).toContain(
    '- envelopes__release {"tag":"v2"} with the defaults {"count":2}\n- api__post {"key":"v2","count":2}',
  );
  expect(asked[1]).toContain('Release v2 for $5?\n\nApproving runs:\n- api__post {"key":"v2","count":2}');
  expect(waiting.status).toBe('waiting');
  expect(api.calls()).toEqual([]);

  await answerOnPage(waiting.approval_url, { answer: 'approve' });
  expect(await server.resume(waiting)).toMatchObject({ status: 'completed', result: 'v2' });
});

test('retrying such a step repeats nothing that it had completed', async () => {
  let failures = 1;
  const api = await startApi({
    flaky: (_, response) => (failures-- > 0 ? response.writeHead(500).end() : {}),
  });
  const server = await connectForRuns([
    api.manual,
    makeFolder({ 'two.wuce.json': [post('first'), post('flaky', { observe: 'first' })] }),
  ]);

  const failed = await server.run([step('inner', 'envelopes__two')]);
  expect(failed.steps[0].error).toContain('Step "flaky": api__post failed');

  expect((await server.resume(failed, { retry: ['inner'] })).steps[0].output).toEqual({
    first: { key: 'first' },
    flaky: {},
  });
  expect(api.calls()).toEqual(['POST first', 'POST flaky', 'POST flaky']);
});

test('policy covers a saved envelope and the tools in it, and one that calls itself is refused', async () => {
  const api = await startApi();
  const folder = makeFolder({
    'look.wuce.json': [get('a')],
    'write.wuce.json': [post('a')],
    'loop.wuce.json': [step('s', 'envelopes__loop')],
  });
  const rules = [
    { tools: 'envelopes__look', confirm: true },
    { tools: 'api__post', deny: true },
  ];
  const server = await connectForRuns([api.manual, folder, ...withConfig({ policy: rules })]);

  expect((await server.report('envelopes__look')).status).toBe('waiting');
  expect(await server.failure('envelopes__write')).toContain('is denied');
  expect(await server.failure('envelopes__loop')).toContain(
    'envelopes__loop calls itself, and would never end.',
  );
  expect(api.calls()).toEqual([]);
});
