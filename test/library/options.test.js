import { readdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { createBridge } from '../../dist/index.js';
import { connectTo, textOf } from '../support/client.js';
import { confirm, post, startApi, YES } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { startHttp } from '../support/program.js';

/** Each front end as a function that gives the report of a run, or the message of its refusal. */
async function openFrontEnds(api) {
  const stateFolder = makeFolder();
  const bridge = await createBridge({ sources: [api.manual], stateFolder });
  onTestFinished(() => bridge.close());
  const { url, origin } = await startHttp([api.manual], { env: { UTCP_WUCE_STATE_DIR: stateFolder } });
  const client = await connectTo(url);
  const send = async (path, body) =>
    (await fetch(origin + path, { method: 'POST', body: JSON.stringify(body) })).json();
  const frontEnds = {
    library: (envelope, options) => bridge.runEnvelope(envelope, options).catch(({ message }) => message),
    async mcp(envelope, options) {
      const result = await client.call('run_envelope', { envelope, ...options });
      return result.isError ? textOf(result) : JSON.parse(textOf(result));
    },
    async tools(envelope, options) {
      const reply = await send('/tools/run_envelope', { envelope, ...options });
      return reply.error?.message ?? reply;
    },
    async rpc(steps, options) {
      const reply = await send('/rpc', {
        jsonrpc: '2.0',
        id: 1,
        method: 'execute_commands',
        params: { steps, ...options },
      });
      return reply.error?.message ?? reply.result;
    },
  };
  return { bridge, stateFolder, frontEnds: Object.entries(frontEnds) };
}

test('every front end checks the options of a run alike, before anything is stored or sent', async () => {
  const api = await startApi();
  const { bridge, frontEnds, stateFolder } = await openFrontEnds(api);
  const envelope = [post('write')];
  const plan = await bridge.planEnvelope(envelope);
  const wrong = [
    [{ on_error: 'abort' }, '"on_error" must be one of "stop", "continue", but is "abort".'],
    [{ concurrency: 0 }, '"concurrency" must be'],
    [{ retries: -1 }, '"retries" must be'],
    [{ timeout_seconds: 0 }, '"timeout_seconds" must be'],
    [{ wait_seconds: 'soon' }, '"wait_seconds" must be'],
    [{ dry_run: 'perhaps' }, '"dry_run" must be'],
  ];

  for (const [name, run] of frontEnds) {
    for (const options of [{ dry_run: true }, { dry_run: 'true' }, { dryRun: true }, { 'dry-run': true }])
      expect(await run(envelope, options), name).toEqual(plan);
    for (const [options, message] of wrong) expect(await run(envelope, options), name).toContain(message);
  }

  expect(plan.status).toBe('planned');
  expect(api.calls()).toEqual([]);
  expect(readdirSync(stateFolder)).toEqual([]);
});

test('the library checks the options of resume, and takes unset and endless ones', async () => {
  const api = await startApi();
  const bridge = await createBridge({ sources: [api.manual], stateFolder: makeFolder() });
  onTestFinished(() => bridge.close());
  const unset = { on_error: undefined, retries: null, wait_seconds: Infinity, timeout_seconds: Infinity };

  const { run_id } = await bridge.runEnvelope([confirm('ask'), post('write')], unset);
  await expect(bridge.resumeEnvelope(run_id, { cancel: 'perhaps' })).rejects.toMatchObject({
    code: 'invalid_arguments',
    message: expect.stringContaining('"cancel" must be'),
  });
  const resumed = await bridge.resumeEnvelope(run_id, {
    cancel: 'false',
    wait_seconds: Infinity,
    onQuestion: () => YES,
  });

  expect(resumed.status).toBe('completed');
  expect(api.calls()).toEqual(['POST write']);
});
