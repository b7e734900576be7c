import { existsSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { confirm, gate, post, startApi, statusesOf, step, YES } from '../support/envelopes.js';
import { makeFolder, tool, writeManual } from '../support/files.js';
import { runCli } from '../support/program.js';
import { openBridge } from './envelope-support.js';

const DAY_MS = 86_400_000;
const NOTE = [step('note', 'user.notify', { message: 'Hello' })];

/** Stops a server during a write. Gives a way to resume the run in the next one. */
async function interrupt(config, writing = post('write')) {
  const write = gate();
  const api = await startApi({ write });
  const stateFolder = makeFolder();
  const first = await openBridge([api.manual], config, { stateFolder });
  const { run_id } = await first.runEnvelope([writing, post('after', { observe: 'write' })], {
    wait_seconds: 0,
    concurrency: 1,
  });
  await write.reached;
  await first.close();
  write.open();
  const second = await openBridge([api.manual], config, { stateFolder });
  return { api, resume: (options) => second.resumeEnvelope(run_id, options) };
}

test('a write caught in flight runs again if policy calls it idempotent', async () => {
  const { api, resume } = await interrupt({ policy: [{ tools: 'api__post', idempotent: true }] });

  expect(statusesOf(await resume())).toEqual({ write: 'completed', after: 'completed' });
  expect(api.calls()).toEqual(['POST write', 'POST write', 'POST after']);
});

test('a write of a for_each caught in flight is unknown, and only it runs again with consent', async () => {
  const each = { items: ['done', 'write'], tool: 'api__post', arguments: { key: '${{ item }}' } };
  const { api, resume } = await interrupt({}, step('write', 'flow.for_each', each));

  expect(statusesOf(await resume({ wait_seconds: 5 }))).toEqual({ write: 'unknown', after: 'pending' });
  expect(api.calls()).toEqual(['POST done', 'POST write']);
  expect((await resume({ retry: ['write'], onQuestion: () => YES })).status).toBe('completed');
  expect(api.calls()).toEqual(['POST done', 'POST write', 'POST write', 'POST after']);
});

test('an interrupted run can be cancelled, and then cannot go on', async () => {
  const { api, resume } = await interrupt({});
  expect((await resume()).status).toBe('interrupted');

  expect((await resume({ cancel: true })).status).toBe('cancelled');
  await expect(resume({ retry: ['write'], onQuestion: () => YES })).rejects.toThrow('cancelled');
  expect(api.calls()).toEqual(['POST write']);
});

test('a step fails if the default of an argument has changed since its question', async () => {
  const api = await startApi();
  const stateFolder = makeFolder();
  const openWith = (count) => {
    const properties = { key: 'string', count: { type: 'integer', default: count } };
    const manual = writeManual([tool('post', api.tools[1].tool_call_template, properties)]);
    return openBridge([manual], {}, { stateFolder });
  };
  const first = await openWith(1);
  const { run_id } = await first.runEnvelope([confirm('ask'), post('write')]);
  await first.close();

  const report = await (await openWith(1000)).resumeEnvelope(run_id, { onQuestion: () => YES });

  expect(statusesOf(report).write).toBe('failed');
  expect(api.calls()).toEqual([]);
});

test.each([
  [7, {}],
  [2, { run_retention_days: 2 }],
])('a journal is kept for %i days after its last change', async (days, limits) => {
  const stateFolder = makeFolder();
  const first = await openBridge([], {}, { stateFolder });
  const runs = [await first.runEnvelope(NOTE), await first.runEnvelope(NOTE)];
  await first.close();
  const [young, old] = runs.map(({ run_id }, index) => {
    const journal = join(stateFolder, 'runs', `${run_id}.jsonl`);
    const changed = new Date(Date.now() - (days + [-0.1, 0.1][index]) * DAY_MS);
    utimesSync(journal, changed, changed);
    return journal;
  });

  await (await openBridge([], { limits }, { stateFolder })).runEnvelope(NOTE);

  await expect.poll(() => existsSync(old), { timeout: 20_000 }).toBe(false);
  expect(existsSync(young)).toBe(true);
});

test('journals are in the home folder by default, and closed to others', async () => {
  const home = makeFolder({ 'note.json': NOTE });
  const state = process.platform === 'darwin' ? 'Library/Application Support' : '.local/state';

  const { code } = await runCli(['run', 'note.json'], {
    cwd: home,
    env: { HOME: home, UTCP_WUCE_STATE_DIR: '' },
  });

  const runs = join(home, state, 'utcp-wuce', 'runs');
  expect(code).toBe(0);
  expect(readdirSync(runs)).toEqual([expect.stringMatching(/^run_\w+\.jsonl$/)]);
  expect(statSync(runs).mode & 0o777).toBe(0o700);
});
