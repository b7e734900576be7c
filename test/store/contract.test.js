import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Superseded } from '../../src/store/store.ts';
import { makeFolder } from '../support/files.js';
import { sql } from '../support/postgres.js';
import { EVENTUALLY, follow, openTestStore, sharePostgres } from './support.js';

const needPostgres = sharePostgres();
const FIRST = { type: 'first' };
const DAY_MS = 86_400_000;
let database;

// Each gives the settings of an empty store, and the means to make a run look old or its owner silent.
const KINDS = {
  files() {
    const stateFolder = makeFolder();
    const fileOf = (id) => join(stateFolder, 'runs', `${id}.jsonl`);
    const age = (id, days) => {
      const time = new Date(Date.now() - days * DAY_MS);
      utimesSync(fileOf(id), time, time);
    };
    return {
      settings: { stateFolder },
      age,
      silenceOwner(id, journal) {
        journal.close();
        age(id, 1);
      },
    };
  },
  async postgres(context) {
    const postgres = await needPostgres(context);
    if (database) await sql(database, 'DELETE FROM utcp_wuce.runs');
    const store = (database ??= await postgres.createDatabase());
    const setBack = (column, id, days) =>
      sql(store, `UPDATE utcp_wuce.runs SET ${column} = now() - $2 * interval '1 day' WHERE id = $1`, [
        id,
        days,
      ]);
    return {
      settings: { store },
      age: (id, days) => setBack('changed_at', id, days),
      silenceOwner(id, journal) {
        journal.close();
        return setBack('lease_ends_at', id, 1);
      },
    };
  },
};

describe.for(Object.keys(KINDS))('a store in %s', (kind) => {
  /** Two processes' views of one store, each following the run "run". */
  async function setUp(context) {
    const place = await KINDS[kind](context);
    const stores = await Promise.all([openTestStore(place.settings), openTestStore(place.settings)]);
    await stores[0].create('run', FIRST);
    return { ...place, stores, a: await follow(stores[0]), b: await follow(stores[1]) };
  }

  test('creates a run once, whoever asks and however many at a time', async (context) => {
    const { stores } = await setUp(context);
    const created = await Promise.all([0, 1, 2, 3].map((by) => stores[by % 2].create('other', { by })));
    expect(created.filter(Boolean)).toHaveLength(1);
    expect((await follow(stores[1], 'other')).records).toEqual([{ by: created.indexOf(true) }]);
  });

  test('finds no run under an unknown or malformed id', async (context) => {
    const { stores } = await setUp(context);
    for (const id of ['missing', '', '../runs/run', 'run\u0000', "run' OR '1'='1", 'r'.repeat(5000)])
      expect(await stores[0].open(id, () => {})).toBeUndefined();
  });

  test('gives every reader all records once and in one order, with writers racing', async (context) => {
    const { stores, a, b } = await setUp(context);
    await a.journal.claim();
    const numbers = [...Array(25).keys()];
    const appendAll = async () => {
      for (const number of numbers) await a.journal.append([{ own: number }, { pair: number }], false);
    };
    await Promise.all([
      appendAll(),
      ...numbers.flatMap((number) => [a.journal.post({ a: number }), b.journal.post({ b: number })]),
    ]);
    const { records } = await follow(stores[1]);
    expect(new Set(records.map((record) => JSON.stringify(record))).size).toBe(101);
    expect(records.flatMap(({ own }) => own ?? [])).toEqual(numbers);
    expect(records.flatMap(({ own }, index) => (own >= 0 ? records[index + 1].pair : []))).toEqual(numbers);
    await expect.poll(() => [a.records, b.records], EVENTUALLY).toEqual([records, records]);
  });

  test('has passed on what others wrote earlier by the time a write resolves', async (context) => {
    const { a, b } = await setUp(context);
    await a.journal.post({ from: 'a' });
    await b.journal.post({ from: 'b' });
    expect(b.records).toEqual([FIRST, { from: 'a' }, { from: 'b' }]);
  });

  test('keeps big integers, NUL, lone surrogates, the order of keys and long text', async (context) => {
    const { stores, a } = await setUp(context);
    const record = {
      z: 12345678901234567890123n,
      'k\u0000': ['\u0000', '\\u0000', '\ud800', 'x\udfff', '😀 ü\n\u2028', "'; --"],
      a: 'long '.repeat(400_000),
    };
    await stores[0].create('odd', record);
    await a.journal.post(record);
    for (const id of ['odd', 'run'])
      expect(Object.entries((await follow(stores[1], id)).records.at(-1))).toEqual(Object.entries(record));
  });

  test('lets one of many claimants own a run, and another after it has let go', async (context) => {
    const { stores, a } = await setUp(context);
    const rivals = await Promise.all([0, 1, 0, 1, 0, 1].map((index) => follow(stores[index])));
    expect(await a.journal.hasOwner()).toBe(false);
    const won = await Promise.all(rivals.map(({ journal }) => journal.claim()));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(rivals.map(({ journal }) => journal.isOwner)).toEqual(won);
    expect([await a.journal.hasOwner(), await a.journal.claim()]).toEqual([true, false]);
    await expect(a.journal.append([{ from: 'loser' }], true)).rejects.toThrow(Superseded);

    const { journal: winner } = rivals[won.indexOf(true)];
    expect(await winner.claim()).toBe(false);
    await winner.append([{ from: 'winner' }], true);
    await winner.release();
    await expect(winner.append([{ from: 'too late' }], true)).rejects.toThrow(Superseded);
    expect([await a.journal.hasOwner(), await a.journal.claim()]).toEqual([false, true]);
    expect(a.records).toEqual([FIRST, { from: 'winner' }]);
  });

  test('replaces an owner that has gone silent, and fences it off when it wakes', async (context) => {
    const { stores, a, b, silenceOwner } = await setUp(context);
    await a.journal.claim();
    await a.journal.append([{ epoch: 1 }], true);
    await silenceOwner('run', a.journal);
    await expect.poll(() => b.journal.claim(), EVENTUALLY).toBe(true);

    expect(a.journal.isOwner).toBe(true);
    await expect(a.journal.append([{ epoch: 'stale' }], true)).rejects.toThrow(Superseded);
    expect(a.journal.isOwner).toBe(false);
    await a.journal.release();
    expect(await a.journal.hasOwner()).toBe(true);
    await b.journal.append([{ epoch: 2 }], true);
    expect((await follow(stores[0])).records).toEqual([FIRST, { epoch: 1 }, { epoch: 2 }]);
  });

  test('lists the last changed first, and deletes only what has not changed for long', async (context) => {
    const { stores, a, age } = await setUp(context);
    for (const [id, days] of Object.entries({ ancient: 30, recent: 2, old: 8 })) {
      await stores[0].create(id, FIRST);
      await age(id, days);
    }
    await age('run', 40);
    await a.journal.post({ type: 'touch' });
    expect(await stores[1].list()).toEqual(['run', 'recent', 'old', 'ancient']);

    await Promise.all(stores.map((store) => store.removeBefore(new Date(Date.now() - 7 * DAY_MS))));
    expect(await stores[1].list()).toEqual(['run', 'recent']);
    expect(await stores[1].open('old', () => {})).toBeUndefined();
    expect(await stores[1].create('old', { type: 'anew' })).toBe(true);
    expect((await follow(stores[0], 'old')).records).toEqual([{ type: 'anew' }]);
  });

  test('keeps a run that is quiet but has a live owner', async (context) => {
    const { stores, a, age } = await setUp(context);
    await age('run', 30);
    await a.journal.claim();
    await stores[1].removeBefore(new Date(Date.now() - 7 * DAY_MS));
    expect(await stores[1].list()).toEqual(['run']);
  });
});
