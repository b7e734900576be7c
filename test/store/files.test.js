import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { makeFolder } from '../support/files.js';
import { follow, openTestStore } from './support.js';

/** A run whose owner has written the records 1 to 3 and let go. */
async function setUp() {
  const stateFolder = makeFolder();
  const store = await openTestStore({ stateFolder });
  await store.create('run', { n: 0 });
  const { journal } = await follow(store);
  await journal.claim();
  await journal.append([{ n: 1 }, { n: 2 }, { n: 3 }], true);
  await journal.release();
  journal.close();
  return { store, file: join(stateFolder, 'runs', 'run.jsonl') };
}

const numbersIn = async (store) => (await follow(store)).records.map(({ n }) => n);

test('drops a torn last line, and writes on after it', async () => {
  const { store, file } = await setUp();
  appendFileSync(file, '{"epoch":1,"number":4,"record":{"n":"tor');
  expect(await numbersIn(store)).toEqual([0, 1, 2, 3]);
  const { journal } = await follow(store);
  expect(await journal.claim()).toBe(true);
  await journal.append([{ n: 4 }], true);
  expect(await numbersIn(store)).toEqual([0, 1, 2, 3, 4]);
});

test('refuses a journal that has lost a record in its middle', async () => {
  const { store, file } = await setUp();
  writeFileSync(file, readFileSync(file, 'utf8').replace('{"n":2}', '\u0000\u0000\u0000'));
  await expect(numbersIn(store)).rejects.toThrow(
    `The journal ${file} is damaged: a record in its middle is lost, so the run cannot go on safely. Check what its steps did, then start a new run.`,
  );
});

test('replaces an owner on this machine as soon as its process has died', async () => {
  const { store, file } = await setUp();
  const owner = spawn(process.execPath, ['-e', 'process.stdin.resume()']);
  onTestFinished(() => void owner.kill('SIGKILL'));
  const claim = { epoch: 2, host: hostname(), pid: owner.pid, token: 'theirs' };
  appendFileSync(file, `${JSON.stringify({ claim })}\n`);
  const { journal } = await follow(store);
  expect(await journal.claim()).toBe(false);
  owner.kill('SIGKILL');
  await once(owner, 'exit');
  expect(await journal.claim()).toBe(true);
});

test('keeps journals from other users, and leaves no draft behind', async () => {
  const { store, file } = await setUp();
  await store.create('run', { n: 'again' });
  expect([dirname(file), file].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  expect(readdirSync(dirname(file))).toEqual(['run.jsonl']);
});

test('says what to do when the state folder cannot be written', async () => {
  const stateFolder = join(makeFolder({ taken: 'a file' }), 'taken');
  const store = await openTestStore({ stateFolder });
  await expect(store.create('run', {})).rejects.toThrow(
    /cannot be used \(ENOTDIR.*set UTCP_WUCE_STATE_DIR to a folder that can be written\.$/,
  );
});
