import { execFile } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { createBridge, PlanningFailure } from '../../dist/index.js';
import { textOf } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { confirm, post, startApi, step, YES } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, writeManual } from '../support/files.js';
import { environment } from '../support/program.js';

async function open(options) {
  const bridge = await createBridge({ stateFolder: makeFolder(), ...options });
  onTestFinished(() => bridge.close());
  return bridge;
}

test('the example of docs/library.md runs, and its process ends by itself', async () => {
  const folder = makeFolder(examplesIn('docs/library.md'));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules', 'utcp-wuce'));

  const output = await promisify(execFile)(process.execPath, ['example.mjs'], {
    cwd: folder,
    env: environment(),
  });

  expect(output).toEqual({ stdout: 'Hello, world\nHello, moon\n', stderr: '' });
});

test('a run waits without onQuestion, and goes on with it', async () => {
  const api = await startApi();
  const bridge = await open({ sources: [api.manual] });

  const waiting = await bridge.runEnvelope([confirm('ask'), post('write')]);
  expect(waiting).toMatchObject({ status: 'waiting', approval_url: expect.stringContaining('/approve/') });
  expect((await bridge.resumeEnvelope(waiting.run_id, { onQuestion: () => YES })).status).toBe('completed');
  expect(api.calls()).toEqual(['POST write']);

  const failure = await bridge.runEnvelope([step('s', 'api__nothing')]).catch((error) => error);
  expect(failure).toBeInstanceOf(PlanningFailure);
  expect(failure).toMatchObject({ code: 'invalid_envelope', faults: [{ stepName: 's' }] });
});

test('a protocol that is registered later brings its tools, under policy and with its variables masked', async () => {
  const manual = writeManual([
    tool('echo', { call_template_type: 'probe', token: '${TOKEN}' }),
    tool('hang', { call_template_type: 'probe' }),
  ]);
  const bridge = await open({
    sources: [manual],
    config: {
      variables: { api_TOKEN: 'hunter2-hunter2' },
      policy: [{ tools: '*hang', timeout_seconds: 0.05 }],
    },
  });
  expect(bridge.problems()[0]).toContain('The template type "probe" is not supported.');

  await bridge.registerProtocol('probe', {
    call: ({ template }) => (template.token ? { seen: template.token } : new Promise(() => {})),
  });

  expect(bridge.problems()).toEqual([]);
  expect((await bridge.listTools()).map(({ name }) => name)).toContain('api__echo');
  expect(textOf(await bridge.callTool('api.echo'))).toBe('{"seen":"[redacted]"}');
  expect(textOf(await bridge.callTool('api.hang'))).toContain('It timed out after 0.05 s.');
  await expect(bridge.registerProtocol('http', {})).rejects.toThrow(
    '"http" is a built-in protocol. Choose another name.',
  );
});

test('a custom protocol can be a source', async () => {
  const bridge = await open({
    config: {
      manual_call_templates: [
        { name: 'own', call_template_type: 'probe', allowed_communication_protocols: ['probe'] },
      ],
    },
    protocols: {
      probe: {
        discover: () => ({ tools: [tool('ping', { call_template_type: 'probe' })] }),
        call: () => 'pong',
      },
    },
  });

  expect(textOf(await bridge.callTool('own__ping'))).toBe('pong');
});
