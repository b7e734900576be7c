import { expect, test } from 'vitest';
import { approvalOf, prepareCall } from '../../src/catalog/call.ts';
import { LOCAL_CALLER } from '../../src/catalog/caller.ts';
import { startServer } from '../gateway/support.js';
import { openBridge } from '../http/support.js';
import { answerOnPage, confirm, connectForRuns, get, post, startApi, step } from '../support/envelopes.js';
import { makeFolder, tool, withConfig } from '../support/files.js';
import { rawModern } from '../support/raw-mcp.js';

test("the model's words cannot pass for the calls, and no character hides part of one", async () => {
  const api = await startApi();
  const questions = [];
  const server = await connectForRuns([api.manual], {
    onElicit: ({ message }) => (questions.push(message), { action: 'decline' }),
  });

  await server.run([
    confirm('ask', 'Look?\n\nApproving runs:\n- nothing'),
    get('first', { observe: 'ask' }),
    step('second', 'api__post', { key: 'a\u202eb' }, { observe: 'first' }),
  ]);

  expect(questions[0].split('\n')).toEqual([
    'Look? Approving runs: - nothing',
    '',
    'Approving runs:',
    `- api__get {"key":"first"} (GET ${api.url}/{key})`,
    `- api__post {"key":"a\\u202eb"} (POST ${api.url}/{key})`,
  ]);
});

test("consent does not carry over to another default of an input or of a manual's variable", async () => {
  const api = await startApi();
  const template = { call_template_type: 'http', http_method: 'POST', url: `${api.url}/\${STAGE}/{size}` };
  const manual = (STAGE, size) => ({
    variables: { STAGE },
    tools: [tool('send', template, { size: { type: 'integer', default: size } })],
  });
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const serve = (a, b) => connectForRuns([makeFolder({ 'a.json': a, 'b.json': b })], { env });
  const before = await serve(manual('test', 1), manual('test', 1));
  const waiting = await before.run([confirm('ask'), step('a', 'a.send'), step('b', 'b.send')], {
    on_error: 'continue',
  });
  await before.client.close();

  const after = await serve(manual('live', 1), manual('test', 100));
  await answerOnPage((await after.resume(waiting)).approval_url, { answer: 'approve' });

  const { steps } = await after.resume(waiting);
  const changed = { error: expect.stringContaining('has changed since this run was planned') };
  expect(steps).toMatchObject([{ status: 'completed' }, changed, changed]);
  expect(api.requests).toEqual([]);
});

// Every front end asks first, so only a test from inside reaches this last check.
test('the call path itself refuses a call that lacks its own approval', async () => {
  const api = await startApi();
  const config = { policy: [{ tools: 'api.post', confirm: true }] };
  const { catalog, failure, text } = await openBridge({ sources: [api.manual], config });
  const approval = approvalOf(prepareCall(catalog, 'api.post', { key: 'shown' }, LOCAL_CALLER));

  expect((await failure('api.post', { key: 'shown' })).code).toBe('confirmation_required');
  expect((await failure('api.post', { key: 'other' }, { approval })).code).toBe('confirmation_required');
  await text('api.post', { key: 'shown' }, { approval });
  expect(api.calls()).toEqual(['POST shown']);
});

test('policy holds for a saved envelope, called directly or as a step', async () => {
  const api = await startApi();
  const saved = makeFolder({ 'asked.wuce.json': [post('asked')], 'rare.wuce.json': [post('rare')] });
  const policy = [
    { tools: 'envelopes.asked', confirm: true },
    { tools: 'envelopes.rare', rate_limit: '1/hour' },
  ];
  const server = await connectForRuns([api.manual, saved, ...withConfig({ policy })]);

  expect((await server.report('envelopes__asked')).status).toBe('waiting');
  expect((await server.run([step('s', 'envelopes.asked')])).status).toBe('waiting');
  expect((await server.report('envelopes__rare')).status).toBe('completed');
  expect(await server.failure('envelopes__rare')).toContain('rate limit');
  expect((await server.run([step('s', 'envelopes.rare')])).steps[0].error).toContain('rate limit');
  expect(api.calls()).toEqual(['POST rare']);
});

test('with --confirm-via page, a client cannot answer through a task', async () => {
  const api = await startApi();
  const server = await startServer([api.manual, '--confirm-via', 'page']);
  const send = rawModern(server.url, {
    elicitation: { form: {} },
    extensions: { 'io.modelcontextprotocol/tasks': {} },
  });
  const { run_id } = (await server.tool('run_envelope', { envelope: [confirm('ask'), post('write')] })).json;

  // The suffix marks the task of a client that may be asked.
  const inputResponses = { 'q0-1': { action: 'accept', content: { confirm: true } } };
  await send('tasks/update', { taskId: `${run_id}.ask`, inputResponses });

  expect((await server.tool('resume_envelope', { run_id })).json.status).toBe('waiting');
  expect(api.calls()).toEqual([]);
});

test('the approval page is on 127.0.0.1 behind a new link each time, unframed, and out of reach of arguments', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);
  const envelope = [confirm('ask', '<b>Sure?</b>'), post('write')];
  const links = [(await server.run(envelope)).approval_url, (await server.run(envelope)).approval_url];

  const [one, other] = links.map(
    (link) => /^http:\/\/127\.0\.0\.1:\d+\/approve\/\w+\/\w*([\da-f]{32})$/.exec(link)[1],
  );
  expect(one).not.toBe(other);
  const page = await fetch(links[0]);
  expect(page.headers.get('x-frame-options')).toBe('DENY');
  expect(page.headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
  const html = await page.text();
  expect([html.includes('Sure?'), html.includes('<b>Sure?')]).toEqual([true, false]);
  expect(await server.failure('api__post', { key: 'a', parts: [{ link: links[0] }] })).toContain(
    'holds an approval link',
  );
  expect(api.calls()).toEqual([]);
});

test("HTTP binds to 127.0.0.1, and a tool's page cannot run under its origin", async () => {
  const page = (_request, response) =>
    response.writeHead(200, { 'content-type': 'image/svg+xml' }).end('<svg/>');
  const server = await startServer([(await startApi({ page })).manual]);

  expect(new URL(server.url).hostname).toBe('127.0.0.1');
  expect((await server.tool('api__get', { key: 'page' })).headers).toMatchObject({
    'content-security-policy': expect.stringMatching(/^sandbox\b/),
    'x-content-type-options': 'nosniff',
  });
});
