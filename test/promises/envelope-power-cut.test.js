import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connectForRuns, get, post, startApi, statusesOf } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { openBridge } from './envelope-support.js';

/** The files that a power cut would leave: those of a synced folder, as they were when last synced. */
function survivorsIn(log) {
  const lines = readFileSync(log, 'utf8').split('\n').slice(0, -1);
  const syncs = lines.map((line) => JSON.parse(line));
  const names = syncs.findLast((sync) => sync.names)?.names ?? [];
  return Object.fromEntries(
    names.map((name) => [`runs/${name}`, syncs.findLast((sync) => sync.name === name)?.text ?? '']),
  );
}

test('a power cut loses neither the intent of a write that left, nor an outcome that a step has used', async () => {
  const log = join(makeFolder({ log: '' }), 'log');
  const disks = {};
  const cutPower = (key) => () => ((disks[key] ??= survivorsIn(log)), { key });
  const api = await startApi({ write: cutPower('write'), read: cutPower('read') });
  const server = await connectForRuns([api.manual], {
    env: { NODE_OPTIONS: `--import=${new URL('envelope-sync-log.js', import.meta.url).href}`, SYNC_LOG: log },
  });

  // The dependent is a read, since the intent of a second write would sync the outcome too.
  const { run_id } = await server.run([post('write'), get('read', { observe: 'write' })]);
  await server.client.close();
  const resumeFrom = async (disk) => {
    const bridge = await openBridge([api.manual], {}, { stateFolder: makeFolder(disk) });
    return statusesOf(await bridge.resumeEnvelope(run_id));
  };

  expect(await resumeFrom(disks.write)).toEqual({ write: 'unknown', read: 'pending' });
  expect(await resumeFrom(disks.read)).toEqual({ write: 'completed', read: 'completed' });
  expect(api.calls()).toEqual(['POST write', 'GET read', 'GET read']);
});
