import { describe, expect, test } from 'vitest';
import { ERAS, textOf } from '../support/client.js';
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
import { withConfig } from '../support/files.js';

const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');
const policy = (...rules) => withConfig({ policy: rules });

/** Every way of calling `api__post`. */
const ROUTES = [
  ['api__post', { key: 'k' }],
  ['call_tool', { tool_name: 'api.post', arguments: { key: 'k' } }],
  ['run_envelope', { envelope: [post('k')] }],
  [
    'run_envelope',
    {
      envelope: [
        step('each', 'flow.for_each', { items: ['k'], tool: 'post', arguments: { key: '${{ item }}' } }),
      ],
    },
  ],
];

test('a denied tool is not listed and no route reaches it, whatever later rules say', async () => {
  const api = await startApi();
  const server = await connectForRuns([
    api.manual,
    ...policy({ tools: 'api.p*', deny: true }, { tools: '*', deny: false }),
  ]);

  expect((await server.tools()).map(({ name }) => name)).not.toContain('api__post');
  for (const route of ROUTES)
    expect(await server.failure(...route)).toContain("is denied by the operator's policy");
  expect(api.calls()).toEqual([]);
});

test('without consent every route waits, and goes on once the page has it', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual, ...policy({ tools: 'api__post', confirm: true })]);

  for (const [index, route] of ROUTES.entries()) {
    const report = await server.report(...route);
    expect(report.status).toBe('waiting');
    expect(api.calls()).toHaveLength(index);
    await answerOnPage(report.approval_url, { answer: 'approve' });
    expect((await server.resume(report)).status).toBe('completed');
  }
  expect(api.calls()).toHaveLength(ROUTES.length);
});

describe.each(ERAS)('%s client', (era) => {
  test("gets a confirmed call's own result, and its arguments stay data", async () => {
    const api = await startApi({
      logo: (_, response) => response.setHeader('content-type', 'image/png').end(PNG),
    });
    let reply = YES;
    const server = await connectForRuns([api.manual, '--confirm', 'all'], { era, onElicit: () => reply });

    expect((await server.call('api__get', { key: 'logo' })).content).toEqual([
      { type: 'image', mimeType: 'image/png', data: PNG.toString('base64') },
    ]);
    expect(await server.text('api__post', { key: 'k', value: '${{ input }}' })).toBe(
      '{"key":"k","value":"${{ input }}"}',
    );
    reply = { action: 'decline' };
    expect(await server.report('api__post', { key: 'no' })).toMatchObject({
      status: 'declined',
      isError: true,
    });
    expect(api.calls()).toEqual(['GET logo', 'POST k']);
  });

  test('is asked for each exact call, also behind a confirmation of the envelope', async () => {
    const api = await startApi();
    const asked = [];
    const onElicit = ({ message }) => (
      asked.push(message),
      message.includes('{"key":"b-seed"}') ? { action: 'decline' } : YES
    );
    const server = await connectForRuns([api.manual, '--confirm', 'writes'], { era, onElicit });

    const report = await server.run([
      confirm('ask'),
      get('seed'),
      step('each', 'flow.for_each', {
        items: ['a', 'b'],
        tool: 'api__post',
        arguments: { key: '${{ item }}-${{ seed.key }}' },
      }),
    ]);

    expect(asked.slice(1)).toEqual(
      ['a', 'b'].map(
        (key) =>
          `Allow this call of api__post?\n\nApproving runs:\n- api__post {"key":"${key}-seed"} (POST ${api.url}/{key})`,
      ),
    );
    expect(report.status).toBe('declined');
    expect(api.calls()).toEqual(['GET seed', 'POST a-seed']);
  });
});

test.each([
  ['destructive', ['api__remove']],
  ['writes', ['api__post', 'api__remove']],
])('--confirm %s asks for %j', async (level, expected) => {
  const api = await startApi();
  const server = await connectForRuns([api.manual, '--confirm', level]);
  const waiting = [];

  for (const name of ['api__get', 'api__post', 'api__remove'])
    if ((await server.report(name, { key: 'k' })).status === 'waiting') waiting.push(name);

  expect(waiting).toEqual(expected);
});

test('a rate limit counts every route, and says how long to wait', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual, ...policy({ tools: 'api__post', rate_limit: '4/hour' })]);

  for (const route of ROUTES) await server.text(...route);

  for (const route of ROUTES)
    expect(await server.failure(...route)).toMatch(
      /Its rate limit is 4 calls in 3600 s\. Wait 3[56]\d\d s and try again\./,
    );
  expect(api.calls()).toHaveLength(4);
});

test("a rule's retries and time limit hold for direct calls", async () => {
  let failures = 1;
  const api = await startApi({
    flaky: (_, response) => (failures-- > 0 ? response.writeHead(503).end() : { ok: true }),
    silent: () => undefined,
  });
  const server = await connectForRuns([
    api.manual,
    ...policy({ tools: '*get', retries: 1 }, { tools: '*post', timeout_seconds: 0.1 }),
  ]);

  expect(textOf(await server.call('api__get', { key: 'flaky' }))).toBe('{"ok":true}');
  expect(await server.failure('api__post', { key: 'silent' })).toContain('It timed out after 0.1 s.');
});
