import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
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
import { makeFolder, tool, writeManual } from '../support/files.js';

/** Starts servers that share one state folder. */
function onOneStore(args) {
  const state = makeFolder();
  const start = (options, ownArgs = args) =>
    connectForRuns(ownArgs, { ...options, env: { UTCP_WUCE_STATE_DIR: state, ...options?.env } });
  return { state, start, journalOf: ({ run_id }) => join(state, 'runs', `${run_id}.jsonl`) };
}

async function kill({ pid, client }, signal = 'SIGKILL') {
  const closed = new Promise((resolve) => (client.onclose = resolve));
  process.kill(pid, signal);
  await closed;
}

async function interrupt(signal) {
  const [read, write] = [gate(), gate()];
  const api = await startApi({ read, write });
  const store = onOneStore([api.manual]);
  const first = await store.start();
  const run = await first.run(
    [
      post('done'),
      get('read', { observe: 'done' }),
      post('write', { observe: 'done' }),
      post('after', { observe: 'write' }),
    ],
    { wait_seconds: 0 },
  );
  await Promise.all([read.reached, write.reached]);
  await kill(first, signal);
  read.open();
  write.open();
  return { api, run, ...store, posts: () => api.calls().filter((call) => call.startsWith('POST')) };
}

test.each(['SIGKILL', 'SIGTERM'])(
  'after %s a read runs again, and a write caught in flight is unknown',
  async (signal) => {
    const { run, start, posts, journalOf } = await interrupt(signal);
    appendFileSync(journalOf(run), '{"epoch":1,"number":9,"record":{"type":"comp');
    const second = await start();

    const report = await second.resume(run);
    expect(report.status).toBe('interrupted');
    expect(statusesOf(report)).toEqual({
      done: 'completed',
      read: 'completed',
      write: 'unknown',
      after: 'pending',
    });

    expect((await second.resume(run, { retry: ['write'] })).status).toBe('waiting');
    expect(statusesOf(await second.resume(run, { skip: ['write'] }))).toMatchObject({
      write: 'skipped',
      after: 'skipped',
    });
    expect(posts()).toEqual(['POST done', 'POST write']);
  },
);

test.each([
  ['it did happen', { confirm: false, happened: true }, 'completed', ['done', 'write', 'after']],
  ['run it again', { confirm: true }, 'completed', ['done', 'write', 'write', 'after']],
  ['no', { confirm: false }, 'interrupted', ['done', 'write']],
])('retrying an unknown write asks the person, who says %s', async (_, content, status, keys) => {
  const { run, start, posts } = await interrupt();
  let message;
  const second = await start({
    onElicit: (question) => ((message = question.message), { action: 'accept', content }),
  });

  expect((await second.resume(run, { retry: ['write'] })).status).toBe(status);
  expect(message).toMatch(/may or may not have happened[^]*api__post \{"key":"write"\}/);
  expect(posts()).toEqual(keys.map((key) => `POST ${key}`));
});

test('an open question outlives its process, and two that resume the run share each step', async () => {
  const api = await startApi();
  const { start } = onOneStore([api.manual]);
  const names = Array.from({ length: 30 }, (_, n) => `w${n}`);
  const first = await start();
  const waiting = await first.run([confirm('ask'), ...names.map((name) => post(name))]);
  await kill(first);

  const rivals = await Promise.all(['legacy', 'modern'].map((era) => start({ era, onElicit: () => YES })));
  const reports = await Promise.all(rivals.map((server) => server.resume(waiting)));

  expect(reports.map(({ status }) => status)).toEqual(['completed', 'completed']);
  expect(api.calls().sort()).toEqual(names.map((name) => `POST ${name}`).sort());
});

test('an owner that was frozen and replaced does nothing more when it wakes', async () => {
  const one = gate();
  const api = await startApi({ one });
  const { start, journalOf } = onOneStore([api.manual]);
  const [frozen, second] = await Promise.all([start(), start()]);
  const run = await frozen.run([get('one'), post('two', { observe: 'one' })], { wait_seconds: 0 });
  await one.reached;
  process.kill(frozen.pid, 'SIGSTOP');
  try {
    one.open();
    utimesSync(journalOf(run), new Date(Date.now() - 60_000), new Date(Date.now() - 60_000));
    expect((await second.resume(run)).status).toBe('completed');
  } finally {
    process.kill(frozen.pid, 'SIGCONT');
  }

  expect((await frozen.resume(run)).status).toBe('completed');
  expect(api.calls()).toEqual(['GET one', 'GET one', 'POST two']);
});

test('consent does not carry over to a name that has come to mean another call', async () => {
  const api = await startApi();
  const { start } = onOneStore([api.manual]);
  const first = await start();
  const waiting = await first.run([confirm('ask'), post('write')]);
  await kill(first);
  const second = await start({ onElicit: () => YES }, [writeManual([{ ...api.tools[2], name: 'post' }])]);

  expect((await second.resume(waiting)).steps[1].error).toMatch(
    /^api__post has changed since this run was planned: it is now bound to a different call template\./,
  );
  expect(api.calls()).toEqual([]);
});

test("a journal is its owner's alone, holds no variable, and is deleted when old", async () => {
  const api = await startApi({ echo: ({ headers }) => headers });
  const template = {
    call_template_type: 'http',
    url: '${BASE}/echo',
    auth: { auth_type: 'api_key', api_key: '${KEY}' },
  };
  const { state, start, journalOf } = onOneStore([writeManual([tool('echo', template)])]);
  const old = [join(state, 'runs', 'run_0.jsonl'), join(state, 'scratch', 'run_0')];
  mkdirSync(old[1], { recursive: true });
  mkdirSync(join(state, 'runs'), { mode: 0o700 });
  writeFileSync(old[0], '');
  for (const path of old) utimesSync(path, new Date(2000, 0), new Date(2000, 0));
  const server = await start({ env: { api_KEY: 'hunter2-hunter2', api_BASE: api.url }, onElicit: () => YES });

  const report = await server.run([confirm('ask'), step('s', 'api__echo')]);

  expect(report.steps[1].output['x-api-key']).toBe('[redacted]');
  expect(readFileSync(journalOf(report), 'utf8')).not.toMatch(new RegExp(`hunter2|${api.url}`));
  expect(statSync(journalOf(report)).mode & 0o777).toBe(0o600);
  await expect.poll(() => old.some(existsSync), { timeout: 20_000 }).toBe(false);
  expect(readdirSync(join(state, 'runs'))).toHaveLength(1);
});

test('a disk that takes no more stops the run before the next call', async ({ skip }) => {
  skip(process.platform !== 'linux', 'It needs prlimit.');
  const api = await startApi();
  const { start, journalOf } = onOneStore([api.manual]);
  const limit = (pid, bytes) => execFileSync('prlimit', ['--pid', String(pid), `--fsize=${bytes}:unlimited`]);
  const one = gate();
  const slow = await startApi({ one });
  const server = await start({}, [api.manual, `slow=${slow.manual}`]);
  const run = await server.run([step('one', 'slow__get', { key: 'one' }), post('two', { observe: 'one' })], {
    wait_seconds: 0,
  });
  await one.reached;

  limit(server.pid, statSync(journalOf(run)).size + 10);
  one.open();
  expect(await server.failure('resume_envelope', { run_id: run.run_id })).toMatch(
    /^The journal .* cannot be used .*so no further call is made\. Free some disk space/,
  );
  expect(api.calls()).toEqual([]);

  limit(server.pid, 'unlimited');
  expect((await server.resume(run)).status).toBe('completed');
  expect(api.calls()).toEqual(['POST two']);
});
