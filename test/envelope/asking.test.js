import { describe, expect, test } from 'vitest';
import { CONNECTIONS, ERAS } from '../support/client.js';
import {
  answerOnPage,
  confirm,
  connectForRuns,
  get,
  post,
  startApi,
  statusesOf,
  step,
  YES,
} from '../support/envelopes.js';
import { withConfig } from '../support/files.js';

const GUARDED = [get('free'), confirm('ask'), post('write', { observe: 'ask' })];

describe.each(CONNECTIONS)('$era client over $transport', (connection) => {
  test('is shown the real calls, and they run after consent', async () => {
    const api = await startApi();
    const asked = [];
    const onElicit = (question) => (asked.push({ ...question, callsBefore: api.calls() }), YES);
    const server = await connectForRuns([api.manual], { ...connection, onElicit });

    const report = await server.run([
      get('order'),
      confirm('ask', 'Only looking at\n${{ order.key }}'),
      step('refund', 'api__post', { key: 'refund', value: '${{ order.key }}' }, { observe: 'ask' }),
      step('drop', 'api__remove', { key: '${{ refund.value }}' }),
    ]);

    expect(asked).toHaveLength(1);
    expect(asked[0].callsBefore).toEqual(['GET order']);
    expect(asked[0].requestedSchema).toMatchObject({
      properties: { confirm: { type: 'boolean' } },
      required: ['confirm'],
    });
    expect(asked[0].message.split('\n')).toEqual([
      'Only looking at order',
      '',
      'Approving runs:',
      `- api__post {"key":"refund","value":"order"} (POST ${api.url}/{key})`,
      `- api__remove {"key":"<not yet known: \${{ refund.value }}>"} (DELETE ${api.url}/{key})`,
    ]);
    expect(report.status).toBe('completed');
    expect(api.calls()).toEqual(['GET order', 'POST refund', 'DELETE order']);
  });

  test('finishes twelve confirmations in a row', async () => {
    const api = await startApi();
    let questions = 0;
    const server = await connectForRuns([api.manual], { ...connection, onElicit: () => (questions++, YES) });
    const numbers = [...Array(12).keys()];

    let report = await server.run(
      numbers.flatMap((n) => [
        confirm(`ask${n}`, 'Next?', { observe: n ? `write${n - 1}` : '' }),
        post(`write${n}`, { observe: `ask${n}` }),
      ]),
    );
    expect(report.status).toBe(connection.era === 'modern' ? 'waiting' : 'completed');
    report = await server.resume(report);

    expect(report.status).toBe('completed');
    expect(questions).toBe(12);
    expect(api.calls()).toEqual(numbers.map((n) => `POST write${n}`));
  });
});

describe.each(ERAS)('%s client', (era) => {
  test('runs nothing guarded on any reply short of consent', async () => {
    const api = await startApi();
    let reply;
    const server = await connectForRuns([api.manual], { era, onElicit: () => reply });

    for (reply of [
      { action: 'cancel' },
      { action: 'accept' },
      { action: 'accept', content: {} },
      { action: 'accept', content: { confirm: 'true' } },
    ]) {
      const report = await server.run(GUARDED);
      expect(report).toMatchObject({
        status: 'waiting',
        approval_url: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\//),
      });
      expect(statusesOf(report)).toEqual({ free: 'completed', ask: 'waiting', write: 'pending' });
    }
    for (reply of [{ action: 'decline' }, { action: 'accept', content: { confirm: false } }]) {
      const report = await server.run(GUARDED);
      expect(report).toMatchObject({
        status: 'declined',
        next: expect.stringContaining('--confirm-via page'),
      });
      expect(report.isError).toBeUndefined();
      expect(statusesOf(report)).toEqual({ free: 'completed', ask: 'declined', write: 'skipped' });
    }
    expect(api.calls()).not.toContain('POST write');
  });

  test('is asked again by retry, with no earlier step repeated', async () => {
    const api = await startApi();
    const replies = [{ action: 'decline' }, YES];
    const server = await connectForRuns([api.manual], { era, onElicit: () => replies.shift() });

    const report = await server.resume(await server.run(GUARDED), { retry: ['ask'] });

    expect(report.status).toBe('completed');
    expect(api.calls()).toEqual(['GET free', 'POST write']);
  });

  test('gives text, forms and choices to later steps', async () => {
    const api = await startApi();
    const contents = { Name: { answer: 'Ada' }, Size: { width: 3 }, Colour: { answer: '{"rgb":255}' } };
    const server = await connectForRuns([api.manual], {
      era,
      onElicit: ({ message }) => ({ action: 'accept', content: contents[message] }),
    });

    const { result } = await server.run(
      [
        step('name', 'user.input_prompt', { query: 'Name' }),
        step('size', 'user.input_prompt', {
          query: 'Size',
          schema: { type: 'object', properties: { width: { type: 'integer' } } },
        }),
        step('colour', 'user.choice_prompt', { query: 'Colour', options: ['none', { rgb: 255 }] }),
      ],
      { result: ['${{ name }}', '${{ size }}', '${{ colour }}'] },
    );

    expect(result).toEqual(['Ada', { width: 3 }, { rgb: 255 }]);
  });

  test.each([
    ['has no elicitation', [], undefined],
    ['is passed over by --confirm-via page', ['--confirm-via', 'page'], () => YES],
  ])('that %s gets a link, where the person answers', async (_, flags, onElicit) => {
    const api = await startApi();
    const server = await connectForRuns([api.manual, ...flags], { era, onElicit });

    const waiting = await server.run(GUARDED, { confirm: true, answers: { ask: true } });
    expect(await server.resume(waiting, { confirm: true })).toEqual(waiting);
    expect(api.calls()).toEqual(['GET free']);
    const resumed = server.resume(waiting, { wait_seconds: 30 });
    await answerOnPage(waiting.approval_url, { answer: 'approve' });

    expect((await resumed).status).toBe('completed');
    expect(api.calls()).toEqual(['GET free', 'POST write']);
  });
});

test('a question that gets no answer in time leaves the run waiting', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual, ...withConfig({ limits: { question_seconds: 0.2 } })], {
    onElicit: () => new Promise(() => {}),
  });

  expect((await server.run(GUARDED)).status).toBe('waiting');
});

test('a call that is cancelled while the person reads leaves the run waiting', async () => {
  const api = await startApi();
  const controller = new AbortController();
  const replies = [() => (controller.abort(), new Promise(() => {})), () => YES];
  const server = await connectForRuns([api.manual], { onElicit: () => replies.shift()() });

  await expect(
    server.run(GUARDED, { idempotency_key: 'once' }, { signal: controller.signal }),
  ).rejects.toThrow(/abort/i);

  expect((await server.run(GUARDED, { idempotency_key: 'once' })).status).toBe('completed');
  expect(api.calls()).toEqual(['GET free', 'POST write']);
});

test("an event of the person's that nobody yields is a confirmation, asked once for all its observers", async () => {
  const api = await startApi();
  const messages = [];
  const replies = [{ action: 'decline' }, YES];
  const server = await connectForRuns([api.manual], {
    onElicit: ({ message }) => (messages.push(message), replies.shift()),
  });
  const personal = { observe: 'go ahead', observationDomain: 'user' };

  const declined = await server.run([
    post('a', { ...personal, stepDescription: 'Create both' }),
    post('b', personal),
    post('later'),
  ]);
  expect(statusesOf(declined)).toEqual({ a: 'declined', b: 'declined', later: 'skipped' });
  expect(api.calls()).toEqual([]);

  expect(statusesOf(await server.resume(declined, { retry: ['a'] }))).toEqual({
    a: 'completed',
    b: 'completed',
    later: 'completed',
  });
  expect(messages.map((message) => message.split('\n').length)).toEqual([6, 6]);
  expect(messages[0]).toMatch(/^Create both\n/);
});

test('skipping a confirmation gives up the steps behind it', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);

  const report = await server.resume(await server.run(GUARDED), { skip: ['ask'] });

  expect(statusesOf(report)).toEqual({ free: 'completed', ask: 'skipped', write: 'skipped' });
  expect(api.calls()).toEqual(['GET free']);
});
