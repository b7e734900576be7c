// Usage: node scripts/bench/takeover.js [ROUNDS]. It needs a build, and PostgreSQL's programs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startPostgres } from '../../test/support/postgres.js';
import { rawModern } from '../../test/support/raw-mcp.js';
import { median, millisecondsOf, printTable, verdict } from './measure.js';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const ROUNDS = Number(process.argv[2] ?? 5);
const READ = {
  name: 'run_envelope',
  arguments: { envelope: [{ stepName: 'read', actionType: 'api__read' }], wait_seconds: 0 },
};

const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-bench-'));
const children = new Set();
const postgres = await startPostgres();
const upstream = createServer();
await once(upstream.listen(0, '127.0.0.1'), 'listening');

try {
  const rows = [];
  for (const signal of ['SIGKILL', 'SIGSTOP', 'SIGINT']) {
    const seconds = [];
    for (let round = 0; round < ROUNDS; round++) seconds.push((await measureTakeover(signal, round)) / 1000);
    const longest = Math.max(...seconds);
    rows.push([signal, median(seconds), longest, verdict(longest, '', { atMost: 10 })]);
  }
  printTable(['Until another replica has the step', 'Median, s', 'Longest, s', 'Target'], rows);
} finally {
  await endReplicas();
  upstream.close();
  await postgres.remove();
  rmSync(folder, { recursive: true, force: true });
}

/** From the signal to the owner, until its read in flight arrives again from the other replica. */
async function measureTakeover(signal, round) {
  const config = writeConfig(await postgres.createDatabase());
  const owner = await startReplica(config);
  await Promise.all([once(upstream, 'request'), rawModern(owner.url)('tools/call', READ)]);
  await startReplica(config);
  // Each round meets the heartbeat at another point.
  await sleep((1000 * round) / ROUNDS);
  owner.child.kill(signal);
  const milliseconds = await millisecondsOf(() =>
    once(upstream, 'request', { signal: AbortSignal.timeout(60_000) }),
  );
  await endReplicas();
  return milliseconds;
}

function writeConfig(store) {
  const url = `http://127.0.0.1:${upstream.address().port}/`;
  const tools = [
    { name: 'read', tool_call_template: { call_template_type: 'http', http_method: 'GET', url } },
  ];
  const source = { name: 'api', call_template_type: 'text', content: JSON.stringify({ tools }) };
  const file = join(folder, 'config.json');
  writeFileSync(file, JSON.stringify({ store, manual_call_templates: [source] }));
  return file;
}

function startReplica(config) {
  const child = spawn(process.execPath, [CLI, '--config', config, '--http', '0'], {
    env: { UTCP_WUCE_STATE_DIR: folder },
  });
  children.add(child.on('exit', () => children.delete(child)));
  let log = '';
  return new Promise((resolve, reject) => {
    child.on('exit', () => reject(new Error(`A replica exited: ${log}`)));
    child.stderr.on('data', (chunk) => {
      log += chunk;
      const [url] = /http:\S+?\/mcp/.exec(log) ?? [];
      if (url && log.includes('Sharing runs')) resolve({ child, url });
    });
  });
}

async function endReplicas() {
  for (const child of children) child.kill('SIGKILL');
  await Promise.all([...children].map((child) => once(child, 'exit')));
}
