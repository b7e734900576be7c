import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../support/client.js';
import { CLI, makeFolder, writeManual } from '../support/files.js';
import { environment } from '../support/program.js';
import { isRunning, shellTool } from './support.js';

const PATIENCE = { timeout: 20_000 };

// A plain grandchild, one that ignores SIGTERM, and one in a process group of its own.
const FAMILY = `echo working
  sleep 60 & a=$!
  sh -c 'trap "" TERM; touch deaf; sleep 60' & b=$!
  set -m; sleep 60 & c=$!
  until [ -e deaf ]; do sleep 0.01; done
  echo $$ $a $b $c > ids.tmp; mv ids.tmp ids; wait`;

async function idsIn(root) {
  await expect.poll(() => existsSync(join(root, 'ids')), PATIENCE).toBe(true);
  return readFileSync(join(root, 'ids'), 'utf8').trim().split(' ');
}

const expectEnded = (ids) => expect.poll(() => ids.filter(isRunning), PATIENCE).toEqual([]);

test('a time-out ends the whole tree, and shows what was printed', async () => {
  const root = makeFolder();
  const server = await connect([
    writeManual([shellTool('slow', FAMILY, {}, { timeout: 2 })]),
    '--root',
    root,
  ]);

  expect(await server.failure('api__slow')).toMatch(
    /^api__slow failed: It timed out after 2 s\.[^]*\nstdout: working$/,
  );
  await expectEnded(await idsIn(root));
});

test('cancellation asks first, then ends the whole tree', async () => {
  const root = makeFolder();
  const server = await connect([
    writeManual([shellTool('slow', `trap 'echo > asked' TERM; ${FAMILY}`)]),
    '--root',
    root,
  ]);
  const controller = new AbortController();
  server.call('api__slow', {}, { signal: controller.signal }).catch(() => {});
  const ids = await idsIn(root);
  expect(ids.filter(isRunning)).toHaveLength(4);

  controller.abort();
  await expectEnded(ids);
  expect(existsSync(join(root, 'asked'))).toBe(true);
});

test('a job left in the background does not hold the call, and ends with the server', async () => {
  const server = await connect([
    writeManual([shellTool('start', ['sleep 60 & echo $!', 'echo "$CMD_0_OUTPUT"'])]),
  ]);
  const id = await server.text('api__start');
  expect(isRunning(id)).toBe(true);

  await server.client.close();
  await expectEnded([id]);
});

test.each(['stdin', 'SIGTERM', 'SIGINT'])('the server exits with all its children on %s', async (how) => {
  const root = makeFolder();
  const args = [CLI, writeManual([shellTool('slow', FAMILY)]), '--root', root];
  const server = spawn(process.execPath, args, { env: environment(), stdio: ['pipe', 'ignore', 'ignore'] });
  onTestFinished(() => void server.kill());
  const send = (message) => server.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  const clientInfo = { name: 'test', version: '1' };
  send({
    id: 1,
    method: 'initialize',
    params: { protocolVersion: '2025-11-25', capabilities: {}, clientInfo },
  });
  send({ method: 'notifications/initialized' });
  send({ id: 2, method: 'tools/call', params: { name: 'api__slow', arguments: {} } });
  const ids = await idsIn(root);

  if (how === 'stdin') server.stdin.end();
  else server.kill(how);
  expect(await once(server, 'exit')).toEqual([0, null]);
  await expectEnded(ids);
});

test('a timeout of 0 is one that is not set', async () => {
  const server = await connect([
    writeManual([shellTool('nap', 'sleep 0.1; echo rested', {}, { timeout: 0 })]),
  ]);

  expect(await server.text('api__nap')).toBe('rested');
});
