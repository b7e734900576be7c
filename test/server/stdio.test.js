import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../support/client.js';
import { startApi } from '../support/envelopes.js';
import { CLI, makeFolder, ROOT, withConfig } from '../support/files.js';
import { environment } from '../support/program.js';

const INITIALIZE = {
  protocolVersion: '2024-11-05',
  capabilities: {},
  clientInfo: { name: 'raw', version: '1' },
};

function startRaw(args) {
  const child = spawn(process.execPath, [CLI, ...args], { env: environment() });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const exchange = async (...chunks) => {
    for (const chunk of chunks) await new Promise((written) => child.stdin.write(chunk, written));
    return JSON.parse((await lines.next()).value);
  };
  return { child, exchange, lines };
}

test('stdout holds only JSON-RPC, whatever comes in and whichever source is broken', async () => {
  const api = await startApi();
  const broken = join(makeFolder({ 'broken.json': '{"tools": [' }), 'broken.json');
  const { child, exchange, lines } = startRaw([
    broken,
    api.manual,
    ...withConfig({ limits: { document_bytes: 5000 } }),
  ]);
  const call = Buffer.from(
    '{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"api__post","arguments":{"key":"é","count":9007199254740993}}}\r\n',
  );
  const withinLetter = call.indexOf('é') + 1;

  expect(
    await exchange(
      `${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'initialize', params: INITIALIZE })}\n`,
    ),
  ).toMatchObject({
    result: {
      protocolVersion: '2024-11-05',
      serverInfo: {
        name: 'utcp-wuce',
        version: JSON.parse(readFileSync(join(ROOT, 'package.json'))).version,
      },
    },
  });
  expect((await exchange('\nnot json\n')).error.code).toBe(-32_700);
  expect((await exchange('[]\n')).error.code).toBe(-32_600);
  for (const rest of [
    '',
    ',"method":"ping","params":null',
    ',"method":"ping","params":[]',
    ',"method":"ping","x":1',
  ])
    expect(await exchange(`{"jsonrpc":"2.0","id":7${rest}}\n`)).toMatchObject({
      id: 7,
      error: { code: -32_600 },
    });
  expect(await exchange('{"id":"a","method":"ping"}\n')).toMatchObject({ id: 'a', error: { code: -32_600 } });
  expect((await exchange('x'.repeat(3000), 'x'.repeat(3000), '\n')).error.message).toMatch(
    /^The message is larger than 5000 bytes\./,
  );
  expect(await exchange(call.subarray(0, withinLetter), call.subarray(withinLetter))).toMatchObject({
    id: 2,
    result: { content: [{ type: 'text' }] },
  });
  expect(api.requests).toMatchObject([{ url: '/%C3%A9', body: '{"count":9007199254740993}' }]);

  child.stdin.end();
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect((await lines.next()).done).toBe(true);
});

test('mcp.json.example works once its path is filled in, from the folder where desktop clients start', async () => {
  const example = readFileSync(join(ROOT, 'mcp.json.example'), 'utf8').replaceAll(
    '/path/to/utcp-wuce/',
    ROOT,
  );
  const [program, ...args] = JSON.parse(example).mcpServers.utcp.args;
  expect(program).toBe(CLI);

  const server = await connect(args, { cwd: '/' });

  expect((await server.json('system__info')).cores).toBeGreaterThan(0);
  expect(server.stderr()).toBe('');
});

test('the demo runs an envelope through its confirmation', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, [join(ROOT, 'scripts', 'demo.js')]);

  expect(stdout).toMatch(
    /Approving runs:\n {2}- filesystem__write[^]*"status": "completed"[^]*note\.txt holds: \d+ cores, \d+ KB free/,
  );
});

test('the program starts from the code cache that the build stored', async () => {
  const probe = join(
    makeFolder({
      'probe.mjs': `console.log((await import(${JSON.stringify(CLI)})).script.cachedDataRejected)`,
    }),
    'probe.mjs',
  );

  const { stdout } = await promisify(execFile)(process.execPath, [probe, '--version']);

  expect(stdout.trim().split('\n').sort()).toEqual([expect.stringMatching(/^\d+\.\d+\.\d+$/), 'false']);
});
