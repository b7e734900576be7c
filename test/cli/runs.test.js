import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { confirm, connectForRuns, gate, get, post, startApi, step } from '../support/envelopes.js';
import { CLI, makeFolder } from '../support/files.js';
import { environment, runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const GUARDED = [get('look'), confirm('ask', 'Write it?', { observe: 'look' }), post('write')];
const writeEnvelope = (envelope) => join(makeFolder({ 'plan.json': envelope }), 'plan.json');

test('call prints the whole output, and fails with the cause', async () => {
  const long = 'x'.repeat(200_000);
  const api = await startApi({
    long: (_, response) => response.end(long),
    bad: (_, response) => response.writeHead(400).end('why'),
  });
  const call = (...args) => runCli(['call', ...args, '--from', api.manual], { input: '{"key": "long"}' });

  expect(await call('api.post', '{"key": "k", "count": 9007199254740993}')).toMatchObject({ code: 0 });
  expect(api.requests[0].body).toBe('{"count":9007199254740993}');
  // A source that never answers would time out, and say so.
  const silent = await startUpstream(() => {});
  expect(await call('api__get', '-', '--from', `silent=${silent.url}`)).toEqual({
    code: 0,
    stdout: `${long}\n`,
    stderr: '',
  });
  expect(await call('api__get', '{"key": "bad"}')).toEqual({
    code: 1,
    stdout: '',
    stderr: `utcp-wuce: error: api__get failed: 127.0.0.1:${api.port} answered HTTP 400.\nwhy\n`,
  });
  const [asJson, asText] = await Promise.all([call('api__gte', '--json'), call('nothing_like_it')]);
  expect(JSON.parse(asJson.stdout)).toMatchObject({ isError: true });
  expect(asText.stderr).toContain('There is no tool "nothing_like_it". Find tools with "utcp-wuce list".');
  expect(await call('api__get', '{key: 1}')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Expected the arguments to be JSON'),
  });
  expect(await call('api__post', '{"key": "guarded"}', '--confirm', 'writes')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('utcp-wuce approve run_'),
  });
  expect(api.calls()).not.toContain('POST guarded');
});

test('run --dry-run draws the plan, and a faulty one is refused', async () => {
  const api = await startApi();

  const { stdout } = await runCli([
    'run',
    writeEnvelope([get('other'), ...GUARDED]),
    '--from',
    api.manual,
    '--dry-run',
  ]);

  expect(stdout.split('\n')).toEqual([
    '1 ┬─ other  api__get {"key":"other"}',
    '  └─ look  api__get {"key":"look"}',
    '2 ── ask  user__confirmation_prompt {"query":"Write it?"}',
    '       after look',
    '       asks: Write it?',
    '3 ── write  api__post {"key":"write"}',
    '       after ask',
    '',
    'Planned 4 steps in 3 stages. Nothing has run.',
    '',
  ]);
  expect(
    await runCli(['run', '-', '--from', api.manual], { input: JSON.stringify([get('a', { observe: 'a' })]) }),
  ).toMatchObject({
    code: 1,
    stderr: 'utcp-wuce: error: Step "a": It is in a cycle: "a" waits for "a". Remove one of these links.\n',
  });
  expect(api.calls()).toEqual([]);
});

test('without a terminal a run waits, whatever is piped in, and approve finishes it from any folder', async () => {
  const api = await startApi();
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };

  const { code, stdout } = await runCli(['run', writeEnvelope(GUARDED), '--from', 'api.json'], {
    env,
    input: 'y\n',
    cwd: join(api.manual, '..'),
  });
  const [, id] = /To answer, run "utcp-wuce approve (\w+)"/.exec(stdout);
  expect(code).toBe(1);
  expect(api.calls()).toEqual(['GET look']);

  expect(await runCli(['approve', id], { env })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`Run ${id}: completed`),
  });
  expect(await runCli(['approve', id], { env })).toMatchObject({
    code: 1,
    stderr: 'utcp-wuce: error: The run has no open question: it is completed.\n',
  });
  expect(api.calls()).toEqual(['GET look', 'POST write']);
});

test('runs, approve and decline work on the runs of a server', async () => {
  const api = await startApi();
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const server = await connectForRuns([api.manual], { env });
  const [approved, declined] = [await server.run(GUARDED), await server.run(GUARDED)];
  const chosen = await server.run([
    step('where', 'user.choice_prompt', { query: 'Where?', options: ['Oslo', 'Lima'] }),
  ]);

  expect(JSON.parse((await runCli(['runs', '--json'], { env })).stdout).map(({ status }) => status)).toEqual([
    'waiting',
    'waiting',
    'waiting',
  ]);
  expect((await runCli(['runs', approved.run_id], { env })).stdout).toContain(
    'Write it?\nApproving runs:\n  api__post {"key":"write"}',
  );
  expect(await runCli(['approve', approved.run_id], { env })).toMatchObject({ code: 0 });
  await expect.poll(api.calls, { timeout: 20_000 }).toContain('POST write');
  expect(await runCli(['decline', declined.run_id], { env })).toMatchObject({ code: 0 });
  expect(await runCli(['approve', chosen.run_id], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Give it with --value.'),
  });
  await runCli(['approve', chosen.run_id, '--value', 'Lima'], { env });

  expect((await server.resume(declined)).status).toBe('declined');
  expect((await server.resume(chosen)).steps[0].output).toBe('Lima');
  expect(api.calls().filter((call) => call === 'POST write')).toHaveLength(1);
});

test('an answer for a server that has stopped is kept until the run is resumed', async () => {
  const api = await startApi();
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const first = await connectForRuns([api.manual], { env });
  const waiting = await first.run(GUARDED);
  await first.client.close();

  expect((await runCli(['approve', waiting.run_id], { env })).stderr).toContain(
    'The answer is stored, and the run goes on when it is resumed.',
  );

  expect((await (await connectForRuns([api.manual], { env })).resume(waiting)).status).toBe('completed');
});

test('in a terminal, run shows progress, asks its questions, and Ctrl-C cancels', async ({ skip }) => {
  skip(process.platform !== 'linux', "It needs util-linux's script.");
  const slow = gate();
  const api = await startApi({ slow });
  const file = writeEnvelope([
    get('look', { stepMsg: 'Looking around' }),
    step('where', 'user.choice_prompt', { query: 'Where?', options: ['Oslo', 'Lima'] }, { observe: 'look' }),
    confirm('ask', 'Write it?', { observe: 'where' }),
    step('write', 'api__post', { key: '${{ where }}' }),
    get('slow', { observe: 'write' }),
  ]);
  const command = `exec '${process.execPath}' '${CLI}' run '${file}' --from '${api.manual}'`;
  const terminal = spawn('script', ['-qec', command, '/dev/null'], { env: environment({ TERM: 'xterm' }) });
  onTestFinished(() => void terminal.kill());
  let screen = '';
  terminal.stdout.on('data', (chunk) => (screen += chunk));
  const answer = async (prompt, keys) => {
    await expect.poll(() => screen, { timeout: 30_000 }).toContain(prompt);
    terminal.stdin.write(keys);
  };

  await answer('Choice: ', '2\r');
  await answer('Approve? [y/N] ', 'y\r');
  await slow.reached;
  terminal.stdin.write('\x03');

  expect(await once(terminal, 'close')).toEqual([1, null]);
  expect(screen).toContain('\x1b[32m✓');
  expect(stripVTControlCharacters(screen)).toMatch(
    /… Looking around[^]*✓ look[^]*api__post \{"key":"Lima"\}[^]*✓ write[^]*: cancelled/,
  );
  expect(api.calls()).toEqual(['GET look', 'POST Lima', 'GET slow']);
});
