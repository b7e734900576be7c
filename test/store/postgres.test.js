import { expect, onTestFinished, test } from 'vitest';
import { VariableStore } from '../../src/manual/variable-store.ts';
import { parseAddress } from '../../src/store/postgres/address.ts';
import { PASSWORD, sql } from '../support/postgres.js';
import { EVENTUALLY, follow, openTestStore, sharePostgres, startRelay } from './support.js';

const needPostgres = sharePostgres();
const FIRST = { type: 'first' };

const newDatabase = async (context, clauses) => (await needPostgres(context)).createDatabase(clauses);
const storeAt = (url) => `The PostgreSQL store at ${url.split('@')[1]}`;
const parse = (written, values = {}) => parseAddress(written, new VariableStore(values, []));

test('an address takes variables, and is named without its password', () => {
  const whole = 'postgresql://app:pa$word@db.internal:5433/runs?sslmode=verify-full';
  for (const written of [whole, '${URL}', '$URL'])
    expect(parse(written, { URL: whole })).toEqual({
      connection: { connectionString: whole },
      name: 'db.internal:5433/runs',
    });
  expect(parse('postgres://app:${PW}@${HOST}/runs', { PW: 'a/b@c#d', HOST: '[::1]:5432' })).toEqual({
    connection: { connectionString: 'postgres://app:a%2Fb%40c%23d@[::1]:5432/runs' },
    name: '[::1]:5432/runs',
  });
  expect(parse('postgres:///runs?host=/run/pg&password=hidden&options=-c%20a%3Db')).toEqual({
    connection: { connectionString: 'postgres:///runs?host=%2Frun%2Fpg&password=hidden', options: '-c a=b' },
    name: '/run/pg/runs',
  });
});

test('a bad address is refused without being quoted', () => {
  for (const password of ['12/hidden', '12?hidden', '12#hidden', 'hidden?a=b'])
    expect(() => parse(`postgres://app:${password}@db/runs`)).toThrow(
      /^The config's "store" is not a valid address\. Write postgres:\/\/USER:PASSWORD@HOST:PORT\/DATABASE, with any \/ \? # in the password percent-encoded\.$/,
    );
  expect(() => parse('redis://:hidden@db')).toThrow(
    /^The config's "store" must be a postgres:\/\/ or postgresql:\/\/ address\. Remove it to keep runs in files\.$/,
  );
  expect(() => parse('${DATABASE_URL}')).toThrow(
    'The variable DATABASE_URL in "store" is not set. Set it in an env file or the environment.',
  );
});

test('a wrong password or encoding is refused with its cause', async (context) => {
  const store = await newDatabase(context, "ENCODING 'LATIN1' TEMPLATE template0");
  await expect(openTestStore({ store: store.replace(PASSWORD, 'wrong') })).rejects.toHaveProperty(
    'message',
    `${storeAt(store)} cannot be used (password authentication failed for user "app"). Check the user, password and database in the config's "store", and that user's rights.`,
  );
  await expect(openTestStore({ store })).rejects.toThrow(
    `${storeAt(store)} has the encoding LATIN1, which cannot hold every output. Create the database with ENCODING 'UTF8'.`,
  );
});

test('replicas that start together migrate once, and a newer schema is refused', async (context) => {
  const store = await newDatabase(context);
  await Promise.all([1, 2, 3, 4].map(() => openTestStore({ store })));
  expect(await sql(store, 'SELECT version FROM utcp_wuce.migrations')).toEqual([{ version: 1 }]);

  await sql(store, 'INSERT INTO utcp_wuce.migrations VALUES (99)');
  await expect(openTestStore({ store })).rejects.toThrow(
    `${storeAt(store)} has schema version 99, and this utcp-wuce knows only up to 1. Upgrade utcp-wuce.`,
  );
});

test('a statement whose reply is lost takes effect once', async (context) => {
  const relay = await startRelay(await newDatabase(context));
  const store = await openTestStore({ store: relay.url });
  relay.loseReplyTo('first');
  expect(await store.create('run', FIRST)).toBe(true);
  const { journal, records } = await follow(store);
  relay.loseReplyTo('SET epoch');
  expect(await journal.claim()).toBe(true);
  relay.loseReplyTo('outcome');
  await journal.append([{ type: 'outcome' }], true);
  relay.loseReplyTo('answer');
  await journal.post({ type: 'answer' });

  expect(relay.lostReplies).toBe(4);
  expect(records).toEqual([FIRST, { type: 'outcome' }, { type: 'answer' }]);
  expect((await follow(store)).records).toEqual(records);
});

test('who has been cut off too leaves the owner time to come back, and catches up', async (context) => {
  const url = await newDatabase(context);
  const relay = await startRelay(url);
  const [near, far] = await Promise.all([url, relay.url].map((store) => openTestStore({ store })));
  await near.create('run', FIRST);
  const [owner, rival] = [await follow(near), await follow(far)];
  await owner.journal.claim();
  owner.journal.close();
  await sql(url, "UPDATE utcp_wuce.runs SET lease_ends_at = 'epoch'");
  await expect.poll(() => owner.journal.hasOwner(), EVENTUALLY).toBe(false);

  relay.cut();
  const claimed = rival.journal.claim();
  await owner.journal.post({ type: 'missed' });
  await expect.poll(() => relay.refusals, EVENTUALLY).toBeGreaterThan(0);
  relay.mend();
  expect(await claimed).toBe(false);
  await expect.poll(() => rival.records, EVENTUALLY).toEqual([FIRST, { type: 'missed' }]);
});

test('a run that has lost a write is refused', async (context) => {
  const url = await newDatabase(context);
  const store = await openTestStore({ store: url });
  await store.create('run', FIRST);
  const { journal } = await follow(store);
  for (const n of [2, 3]) await journal.post({ n });
  await sql(url, 'DELETE FROM utcp_wuce.writes WHERE number = 2');
  await expect(follow(store)).rejects.toThrow(
    `${storeAt(url)} has lost a record of the run run, so the run cannot go on safely. Check what its steps did, then start a new run.`,
  );
});

test('no wake-up is lost, neither as a job ends nor when nobody enqueued', async (context) => {
  const url = await newDatabase(context);
  const [worker, other] = await Promise.all([1, 2].map(() => openTestStore({ store: url })));
  const looks = [];
  const seen = new Set();
  let endJob;
  const mayEnd = new Promise((resolve) => (endJob = resolve));
  onTestFinished(endJob);
  worker.queue.work(async (id) => {
    const journal = await worker.open(id, ({ type }) => seen.add(type));
    await journal?.settle().finally(() => journal.close());
    looks.push(id);
    await mayEnd;
  });

  // There is no such run, so only the job can bring the worker back to it.
  await other.queue.enqueue('ending');
  await expect.poll(() => looks, EVENTUALLY).toEqual(['ending']);
  await Promise.all([1, 2, 3].map(() => other.queue.enqueue('ending')));
  endJob();
  await expect.poll(() => looks, EVENTUALLY).toEqual(['ending', 'ending']);

  await other.create('run', FIRST);
  await expect.poll(() => looks, EVENTUALLY).toContain('run');
  await (await follow(other)).journal.post({ type: 'answer' });
  await expect.poll(() => [...seen], EVENTUALLY).toEqual(['first', 'answer']);
});
