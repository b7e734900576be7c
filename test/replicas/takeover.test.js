import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { LEASE_MS } from '../../src/store/postgres/lease.ts';
import { EVENTUALLY, sharePostgres } from '../store/support.js';
import { gate, get, post, startApi, statusesOf, YES } from '../support/envelopes.js';
import { PASSWORD } from '../support/postgres.js';
import { teamOn } from './support.js';

const needPostgres = sharePostgres();
const NO_WAIT = { wait_seconds: 0 };
const SLOW = { timeout: 120_000 };

async function setUp(context, behaviours) {
  const postgres = await needPostgres(context);
  const api = await startApi(behaviours);
  const count = (call) => api.calls().filter((made) => made === call).length;
  return { postgres, api, count, team: teamOn(await postgres.createDatabase(), [api.manual]) };
}

/** Steps that each wait for the one before. */
function chain(...steps) {
  return steps.map((step, index) => ({ ...step, observe: steps[index - 1]?.stepName }));
}

test('a run outlives two kills with no client asking, and no write is repeated', SLOW, async (context) => {
  const [read, caught] = [gate(), gate()];
  const { api, count, team } = await setUp(context, { read, caught });
  const first = await team.start();
  const client = await first.connect();
  const reading = await client.run(chain(post('before'), get('read'), post('after')), NO_WAIT);
  const writing = await client.run(chain(post('caught'), post('next')), NO_WAIT);
  await Promise.all([read.reached, caught.reached]);

  first.child.kill('SIGKILL');
  const second = await team.start();
  await expect.poll(() => count('GET read'), EVENTUALLY).toBe(2);
  second.child.kill('SIGKILL');
  read.open();
  const third = await team.start();
  await expect.poll(() => count('POST after'), EVENTUALLY).toBe(1);

  const onElicit = () => ({ action: 'accept', content: { confirm: false, happened: true } });
  const last = await third.connect({ onElicit });
  expect((await last.resume(reading)).status).toBe('completed');
  const interrupted = await last.resume(writing);
  expect([interrupted.status, statusesOf(interrupted)]).toEqual([
    'interrupted',
    { caught: 'unknown', next: 'pending' },
  ]);
  expect((await last.resume(writing, { retry: ['caught'] })).status).toBe('completed');
  expect(api.calls().toSorted()).toEqual([
    ...Array(3).fill('GET read'),
    ...['after', 'before', 'caught', 'next'].map((key) => `POST ${key}`),
  ]);
});

test('a frozen replica is replaced, and does nothing more when it wakes', SLOW, async (context) => {
  const [read, stuck] = [gate(), gate()];
  const { api, count, team } = await setUp(context, { read, stuck });
  const frozen = await team.start();
  const client = await frozen.connect();
  const reading = await client.run(chain(post('before'), get('read'), post('after')), NO_WAIT);
  const writing = await client.run(chain(post('stuck'), post('never')), NO_WAIT);
  const [, { socket }] = await Promise.all([read.reached, stuck.reached]);

  frozen.child.kill('SIGSTOP');
  // The answer now lies in the frozen replica's socket, and would have it go on to the next write.
  read.open();
  const other = await (await team.start()).connect({ onElicit: () => YES });
  await expect.poll(() => count('POST after'), EVENTUALLY).toBe(1);
  expect((await other.resume(writing)).status).toBe('interrupted');

  frozen.child.kill('SIGCONT');
  for (const { run_id } of [reading, writing])
    await expect
      .poll(frozen.stderr, EVENTUALLY)
      .toContain(`Another process has taken over the run ${run_id}.`);
  await expect.poll(() => socket.destroyed, EVENTUALLY).toBe(true);
  expect((await client.resume(reading)).status).toBe('completed');
  expect(
    api
      .calls()
      .filter((call) => call.startsWith('POST'))
      .toSorted(),
  ).toEqual(['POST after', 'POST before', 'POST stuck']);
});

test('a database that crashes loses no outcome, and ends no replica', SLOW, async (context) => {
  const write = gate();
  const { postgres, api, team } = await setUp(context, { write });
  const replicas = await Promise.all([team.start(), team.start()]);
  const [one, other] = await Promise.all(replicas.map((replica) => replica.connect()));
  const started = await one.run(chain(post('before'), post('write'), post('after')), NO_WAIT);
  await write.reached;

  await postgres.stop();
  const leasesEnded = sleep(LEASE_MS);
  write.open();
  const late = await team.launch();
  const latecomer = await late.connect();
  try {
    expect(await latecomer.json('api__get', { key: 'direct' })).toEqual({ key: 'direct' });
    expect(await latecomer.failure('resume_envelope', { run_id: started.run_id })).toContain(
      `cannot be used (connect ECONNREFUSED 127.0.0.1:${postgres.port}). Check that it is running and that the config's "store" names it.`,
    );
    await leasesEnded;
  } finally {
    await postgres.start();
  }

  const report = await other.resume(started);
  expect([report.status, report.steps[1].output]).toEqual(['completed', { passed: true }]);
  await late.joined();
  expect((await latecomer.run([post('new')])).status).toBe('completed');
  expect(api.calls()).toEqual(['POST before', 'POST write', 'GET direct', 'POST after', 'POST new']);
  for (const { stderr } of [...replicas, late])
    expect(stderr()).not.toMatch(new RegExp(`${PASSWORD}|Unexpected`));
});
