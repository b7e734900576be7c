import { spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createBridge, Failure, PlanningFailure } from '../../dist/index.js';
import { confirm, gate, get, post, startApi, step, YES } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, writeManual } from '../support/files.js';

const RUN_ID = expect.stringMatching(/^run_[\da-f]+$/);
const textResult = (text) => ({ content: [{ type: 'text', text }] });
const broken = (_request, response) => response.writeHead(500).end('Out of ink');

async function open(options) {
  const bridge = await createBridge({ stateFolder: makeFolder(), ...options });
  onTestFinished(() => bridge.close());
  return bridge;
}

function tsc(...args) {
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [compiler, ...args], { encoding: 'utf8' });
  return { status, stdout };
}

test('a TypeScript program that uses all of the library compiles against the published types', () => {
  const installed = 'node_modules/utcp-wuce';
  const compilerOptions = {
    strict: true,
    module: 'nodenext',
    target: 'es2023',
    types: ['node'],
    noEmit: true,
    skipLibCheck: true,
  };
  const project = makeFolder({
    'package.json': { type: 'module' },
    'tsconfig.json': { compilerOptions, files: ['user.ts'] },
    'user.ts': readFileSync(join(ROOT, 'test/fixtures/library-user.ts')),
    [`${installed}/package.json`]: readFileSync(join(ROOT, 'package.json')),
  });
  symlinkSync(join(ROOT, 'node_modules'), join(project, installed, 'node_modules'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(project, 'node_modules/@types'));

  // The build before the tests writes no types, so those in dist may be stale.
  const { outDir } = JSON.parse(readFileSync(join(ROOT, 'tsconfig.json'), 'utf8')).compilerOptions;
  expect(tsc('-p', ROOT, '--noCheck', '--outDir', join(project, installed, outDir))).toEqual({
    status: 0,
    stdout: '',
  });

  expect(tsc('-p', project)).toEqual({ status: 0, stdout: '' });
});

test('listTools, callTool, registerProtocol and problems keep their shapes', async () => {
  const api = await startApi({ broken });
  const own = writeManual(
    [tool('echo', { call_template_type: 'probe', word: 'Hi' }, { n: 'integer' })],
    'own',
  );
  const bridge = await open({
    sources: [api.manual, own],
    confirm: 'destructive',
    config: { policy: [{ tools: 'own.*', confirm: false }] },
  });
  const failure = (part) => ({ ...textResult(expect.stringContaining(part)), isError: true });

  expect(bridge.problems()).toEqual([expect.stringContaining('"probe"')]);
  const tools = await bridge.listTools();
  expect(tools[0]).toMatchObject({
    name: 'api__get',
    description: 'The get tool',
    inputSchema: { required: ['key'] },
    annotations: { readOnlyHint: true },
  });
  expect(tools.map(({ name }) => name)).toContain('run_envelope');
  expect(await bridge.callTool('api.get', { key: 'a' })).toEqual(textResult('{"key":"a"}'));
  expect(await bridge.callTool('api__get', { key: 'broken' })).toMatchObject(failure('Out of ink'));
  expect(await bridge.callTool('api__get')).toMatchObject(failure('"key"'));
  expect(await bridge.callTool('api__absent')).toMatchObject(failure('api__absent'));
  expect(await bridge.callTool('run_envelope', { envelope: [get('a')] })).toMatchObject(
    textResult(expect.stringContaining('"status":"completed"')),
  );

  const remove = (options) => bridge.callTool('api.remove', { key: 'a' }, options);
  expect(await remove()).toMatchObject(textResult(expect.stringContaining('"status":"waiting"')));
  expect(await remove({ onQuestion: () => ({ action: 'decline' }) })).toMatchObject(
    failure('"status":"declined"'),
  );
  expect(await remove({ onQuestion: () => YES })).toEqual(textResult('{"key":"a"}'));

  await bridge.registerProtocol('probe', {
    call({ template, args, signal, progress }) {
      progress('Half way');
      return [template.word, args, signal.aborted];
    },
  });
  const updates = [];
  const echoed = await bridge.callTool(
    'own.echo',
    { n: '1' },
    { onProgress: (update) => updates.push(update) },
  );
  expect(echoed).toEqual(textResult('["Hi",{"n":1},false]'));
  expect(updates).toMatchObject([{ message: 'Half way' }]);
});

test('planEnvelope, runEnvelope and resumeEnvelope keep their options and reports', async () => {
  const slow = gate();
  const api = await startApi({ broken, slow, stuck: gate() });
  const bridge = await open({ sources: [api.manual] });
  const asking = [confirm('ask'), step('send', 'api.post', { key: '${{ input.key }}' })];
  const statuses = (...list) => list.map((status) => ({ status }));

  expect(await bridge.planEnvelope(asking)).toMatchObject({
    status: 'planned',
    order: [['ask'], ['send']],
    steps: [
      {
        stepName: 'ask',
        status: 'pending',
        tool: 'user__confirmation_prompt',
        after: [],
        questions: ['Go on?'],
      },
      {
        call: `POST ${api.url}/{key}`,
        arguments: { key: '${{ input.key }}' },
        references: ['${{ input.key }}'],
      },
    ],
    next: expect.any(String),
  });

  const options = { input: { key: 'a' }, result: '${{ send.key }}', idempotency_key: 'once' };
  const waiting = await bridge.runEnvelope(asking, options);
  expect(waiting).toMatchObject({
    run_id: RUN_ID,
    status: 'waiting',
    steps: statuses('waiting', 'pending'),
    approval_url: expect.stringContaining('/approve/'),
    next: expect.any(String),
  });
  expect((await bridge.runEnvelope(asking, options)).run_id).toBe(waiting.run_id);
  const questions = [];
  const resume = (more) => bridge.resumeEnvelope(waiting.run_id, more);
  expect((await resume({ onQuestion: () => ({ action: 'decline' }) })).status).toBe('declined');
  expect(
    await resume({ retry: ['ask'], onQuestion: (question) => (questions.push(question), YES) }),
  ).toMatchObject({ status: 'completed', result: 'a' });
  expect(questions).toMatchObject([
    {
      message: expect.stringMatching(/^Go on\?/),
      requestedSchema: { properties: { confirm: { type: 'boolean' } } },
    },
  ]);

  const stopped = await bridge.runEnvelope([get('broken'), get('b')], { concurrency: 1 });
  expect(stopped).toMatchObject({
    status: 'failed',
    steps: [{ error: expect.stringContaining('Out of ink') }, { status: 'skipped' }],
  });
  expect(await bridge.resumeEnvelope(stopped.run_id, { skip: ['broken'] })).toMatchObject({
    status: 'completed',
    steps: [{ status: 'skipped' }, { output: { key: 'b' } }],
  });
  const continued = await bridge.runEnvelope([get('stuck'), step('wait', 'user.notify', { message: 'a' })], {
    concurrency: 1,
    on_error: 'continue',
    timeout_seconds: 0.01,
    retries: 0,
  });
  expect(continued.steps).toMatchObject(statuses('failed', 'completed'));

  const running = await bridge.runEnvelope([post('slow')], { wait_seconds: 0 });
  expect(running.status).toBe('running');
  await slow.reached;
  expect((await bridge.resumeEnvelope(running.run_id, { cancel: true })).status).toBe('cancelled');
});

test('errors are Failures with a code', async () => {
  const bridge = await open();
  const faulty = [step('s', 'api__absent')];
  const planning = { code: 'invalid_envelope', faults: [{ stepName: 's', error: expect.any(String) }] };

  const attempts = [
    bridge.planEnvelope(faulty),
    bridge.runEnvelope(faulty),
    bridge.runEnvelope([confirm('ask')], { concurrency: 0 }),
    bridge.resumeEnvelope('run_0000000000000000'),
    createBridge({ config: { policy: [{ tools: '*', denny: true }] } }),
    createBridge({ roots: [join(makeFolder(), 'absent')] }),
  ];
  const errors = await Promise.all(attempts.map((attempt) => attempt.catch((error) => error)));

  const codes = ['invalid_arguments', 'not_found', 'invalid_document', 'usage'];
  expect(errors).toMatchObject([planning, planning, ...codes.map((code) => ({ code }))]);
  for (const error of errors) expect(error).toBeInstanceOf(Failure);
  expect(errors[0]).toBeInstanceOf(PlanningFailure);
  expect(new Failure('denied', 'No', { notSent: true })).toMatchObject({
    name: 'Failure',
    code: 'denied',
    message: 'No',
    details: { notSent: true },
  });
});
