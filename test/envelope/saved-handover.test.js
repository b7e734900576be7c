import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { LOCAL_CALLER } from '../../src/catalog/caller.ts';
import { Planner } from '../../src/envelope/plan/index.ts';
import { createRun, resume as resumeRun } from '../../src/service/run.ts';
import { Service } from '../../src/service/service.ts';
import { gate, get, post, startApi, step } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';

const fail = (_, response) => response.writeHead(500).end();

/** A run whose one step is a saved envelope of these steps. Each `open` is another server on its store. */
async function setUp(behaviours, steps, options) {
  const api = await startApi(behaviours);
  const stateFolder = makeFolder();
  const sources = [api.manual, makeFolder({ 'inner.wuce.json': steps })];
  const open = async () => {
    const service = await Service.open({ sources, stateFolder });
    onTestFinished(() => service.close());
    await service.catalog.settled();
    const { drivers } = await service.runs();
    return { drivers, service, caller: LOCAL_CALLER, signal: new AbortController().signal, graceMs: 0 };
  };
  const first = await open();
  const plan = new Planner(first.service.catalog, LOCAL_CALLER).planEnvelope([step('s', 'envelopes__inner')]);
  const id = await createRun({ plan, options }, first);
  const resume = async (server, steering) => (await resumeRun({ run_id: id, ...steering }, server)).report;
  return { api, id, first, open, resume, folder: join(stateFolder, 'runs') };
}

test('a server that drains leaves a saved envelope to the next, and does not fail its step', async () => {
  const one = gate();
  const { api, first, open, resume } = await setUp({ one }, [post('one'), post('two', { observe: 'one' })]);
  const following = resume(first);
  await one.reached;
  const drained = first.drivers.drain();
  one.open();
  await Promise.all([following, drained]);
  expect(api.calls()).toEqual(['POST one']);

  expect((await resume(await open())).status).toBe('completed');
  expect(api.calls()).toEqual(['POST one', 'POST two']);
});

test('one retry of a saved envelope repeats its failed write once, even across a takeover', async () => {
  const slow = gate();
  let reads = 0;
  const { api, first, open, resume, folder } = await setUp(
    { bad: fail, slow: (...call) => (reads++ === 0 ? fail(...call) : slow(...call)) },
    [post('bad'), get('slow')],
    { on_error: 'continue' },
  );
  expect((await resume(first)).status).toBe('failed');
  const following = resume(first, { retry: ['s'] });
  const journals = () => readdirSync(folder).map((file) => readFileSync(join(folder, file), 'utf8'));
  const failures = () =>
    journals()
      .join()
      .match(/"type":"failed"/g).length;
  await expect.poll(failures, { timeout: 45_000 }).toBe(4);
  await Promise.all([first.drivers.stop(), following]);

  slow.open();
  expect((await resume(await open())).status).toBe('failed');
  expect(api.calls().filter((call) => call === 'POST bad')).toHaveLength(2);
});

test('a saved envelope whose journal has been cleaned up is not begun again', async () => {
  const steps = [post('done'), post('bad', { observe: 'done' })];
  const { api, id, first, open, resume, folder } = await setUp({ bad: fail }, steps);
  await resume(first);
  await first.drivers.stop();
  for (const file of readdirSync(folder)) {
    const path = join(folder, file);
    if (!file.startsWith(id)) rmSync(path);
    else writeFileSync(path, readFileSync(path, 'utf8').replace(/"time":"\d{4}/, '"time":"2020'));
  }

  expect((await resume(await open(), { retry: ['s'] })).steps[0].error).toBe(
    'envelopes__inner cannot go on: runs are deleted after 7 days, and with its run the record of what it did. Check that, then skip this step or start a new run.',
  );
  expect(api.calls()).toEqual(['POST done', 'POST bad']);
});
