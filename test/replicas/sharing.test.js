import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EVENTUALLY, sharePostgres } from '../store/support.js';
import { ERAS, textOf } from '../support/client.js';
import { answerOnPage, confirm, gate, post, startApi, step, YES } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { PASSWORD, sql } from '../support/postgres.js';
import { runCli } from '../support/program.js';
import { rawModern } from '../support/raw-mcp.js';
import { teamOn } from './support.js';

const needPostgres = sharePostgres();
const guarded = (key) => [confirm('ask'), post(key)];

async function setUp(context, behaviours, files) {
  const url = await (await needPostgres(context)).createDatabase();
  const api = await startApi(behaviours);
  return { url, api, team: teamOn(url, [api.manual, ...(files ? [makeFolder(files)] : [])]) };
}

test('a run started on one replica is confirmed on the other', async (context) => {
  const { url, api, team } = await setUp(context);
  const [one, other] = await Promise.all([team.start(), team.start()]);
  const starter = await one.connect();

  const waiting = await starter.run(guarded('page'));
  expect(waiting.status).toBe('waiting');
  await expect.poll(team.jobs, EVENTUALLY).toEqual([]);
  await answerOnPage(waiting.approval_url.replace(one.origin, other.origin), { answer: 'approve' });
  await expect.poll(api.calls, EVENTUALLY).toEqual(['POST page']);
  expect((await starter.resume(waiting, { wait_seconds: 45 })).status).toBe('completed');

  for (const era of ERAS) {
    const confirmer = await other.connect({ era, onElicit: () => YES });
    const report = await confirmer.resume(await starter.run(guarded(era)));
    expect([report.status, report.steps[1].output]).toEqual(['completed', { key: era }]);
  }

  const [ask, answer] = [one, other].map((replica) => rawModern(replica.url, { elicitation: { form: {} } }));
  const call = { name: 'run_envelope', arguments: { envelope: guarded('state') } };
  const { requestState, inputRequests } = await ask('tools/call', call);
  const retry = { ...call, requestState, inputResponses: { [Object.keys(inputRequests)[0]]: YES } };
  expect(JSON.parse(textOf(await answer('tools/call', retry))).status).toBe('completed');
  expect((await ask('tools/call', retry)).message).toContain('It has been used');

  const clients = [starter, await other.connect()];
  const twins = await Promise.all(clients.map(({ run }) => run([post('key')], { idempotency_key: 'once' })));
  expect(twins[1]).toEqual({ ...twins[0], status: 'completed' });

  expect(api.calls()).toEqual(['page', ...ERAS, 'state', 'key'].map((key) => `POST ${key}`));
  expect(JSON.stringify(await sql(url, 'SELECT records FROM utcp_wuce.writes'))).not.toContain(PASSWORD);
  await expect.poll(team.jobs, EVENTUALLY).toEqual([]);
});

test('a command drives only its own run, and leaves the others to a replica', async (context) => {
  const { api, team } = await setUp(context);
  const folder = makeFolder({ 'guarded.json': guarded('theirs'), 'plain.json': [post('own')] });
  const command = async (...args) =>
    JSON.parse((await runCli([...args, ...team.config, '--json'], { env: team.env })).stdout);
  const run = (file) => command('run', join(folder, file), '--from', api.manual);

  const { run_id, status } = await run('guarded.json');
  expect(status).toBe('waiting');
  expect((await command('approve', run_id)).status).toBe('running');
  expect((await run('plain.json')).status).toBe('completed');
  expect(await team.jobs()).toEqual([{ name: run_id }]);
  expect(api.calls()).toEqual(['POST own']);

  await team.start();
  await expect.poll(api.calls, EVENTUALLY).toEqual(['POST own', 'POST theirs']);
});

test('runs that wait for saved envelopes leave room for them, and a cancel crosses over', async (context) => {
  const held = gate();
  const files = {
    'inner.wuce.json': [step('write', 'api__post', { key: '${{ input.key }}' })],
    'outer.wuce.json': [step('inner', 'envelopes__inner', { key: '${{ input.key }}' })],
  };
  const { api, team } = await setUp(context, { held }, files);
  const owner = await (await team.start()).connect();
  const keys = Array.from({ length: 20 }, (_, index) => `k${index}`);
  const steps = keys.map((key) => step(key, 'envelopes__outer', { key }));
  expect((await owner.run(steps, { concurrency: keys.length })).status).toBe('completed');
  expect(api.calls().toSorted()).toEqual(keys.map((key) => `POST ${key}`).toSorted());

  const running = await owner.run([step('held', 'envelopes__outer', { key: 'held' })], { wait_seconds: 0 });
  const { socket } = await held.reached;
  const other = await (await team.launch()).connect();
  expect((await other.resume(running, { cancel: true })).status).toBe('cancelled');
  await expect.poll(() => socket.destroyed, EVENTUALLY).toBe(true);
});
