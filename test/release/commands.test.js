import { join } from 'node:path';
import { expect, test } from 'vitest';
import { confirm, get, post, startApi, step } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { runCli } from '../support/program.js';

// The tests of this folder record what version 0.1.0 offers. Additions pass them; nothing may be taken away.

const STORE = ['--config <>', '--env-file <>'];
const SOURCE = [
  ...STORE,
  '--root <>',
  '--include <>',
  '--exclude <>',
  '--confirm <> none destructive writes all',
  '--base-url <>',
  '--allow-insecure-http',
];
const SERVING = [...SOURCE, '--expose <> all search', '--confirm-via <> auto page', '--allow-register'];
const WRITING = ['-o <>', '--output <>', '--force'];

/** Each command's arguments, then its flags. `<>` stands for a value, and its choices follow. */
const COMMANDS = {
  serve: ['[...]', ...SERVING, '--http <>'],
  list: ['[...]', ...SERVING, '--json'],
  check: ['[...]', ...SOURCE, '--offline', '--json'],
  call: ['<> []', ...SOURCE, '--from <>', '--json'],
  run: ['<>', ...SOURCE, '--from <>', '--input <>', '--on-error <> stop continue', '--dry-run', '--json'],
  runs: ['[]', ...STORE, '--json'],
  approve: ['<>', ...STORE, '--json', '--step <>', '--value <>', '--happened'],
  decline: ['<>', ...STORE, '--json', '--step <>'],
  init: ['[...]', ...WRITING, '--print'],
  install: ['<> [...]', ...SERVING, '--print', '--project'],
  import: ['<>', ...WRITING],
  convert: ['<>', ...SOURCE, ...WRITING],
};
const CLIENTS = ['claude-desktop', 'claude-code', 'cursor', 'vscode', 'codex', 'gemini'];
const RUN_ID = expect.stringMatching(/^run_[\da-f]+$/);

/** The arguments in the usage line, and every form of each flag: alone, and with each of its choices. */
function readHelp(help) {
  const usage = /^Usage: \S+ \S+ \[options\] ?(.*)/.exec(help)[1];
  const entries = help.split(/\n(?= {2}-)/).slice(1);
  const flags = entries.flatMap((entry) => {
    const [, names, value] = /^ {2}((?:-\w, )?--[\w-]+)( <)?/.exec(entry);
    const choices = /\(choices:([^)]*)/.exec(entry)?.[1].match(/(?<=")[\w-]+(?=")/g) ?? [];
    const forms = names.split(', ').map((name) => (value ? `${name} <>` : name));
    return forms.flatMap((form) => [form, ...choices.map((choice) => `${form} ${choice}`)]);
  });
  return { positions: usage.replaceAll('-- ', '').replaceAll(/[\w-]/g, '').split(' '), flags };
}

test.each(Object.entries(COMMANDS))('%s keeps its arguments, flags and choices', async (name, released) => {
  const { stdout, code } = await runCli([name, '--help']);
  const { positions, flags } = readHelp(stdout);

  expect(code).toBe(0);
  const wanted = released[0].split(' ');
  // An argument may become optional, and optional ones may follow.
  const kept = positions.map((form, index) => (wanted[index] === '<>' ? '<>' : form));
  expect(kept.slice(0, wanted.length)).toEqual(wanted);
  expect(kept.slice(wanted.length).join(' ')).not.toContain('<');
  const forms = released.slice(1).flatMap((flag) => {
    const [form, choices] = flag.split(/(?<=<>) /);
    return choices?.split(' ').map((choice) => `${form} ${choice}`) ?? form;
  });
  expect(flags).toEqual(expect.arrayContaining(forms));
  if (name === 'install') for (const client of CLIENTS) expect(stdout).toContain(client);
});

test('the program gives its version and help, and exits with 2 on wrong usage', async () => {
  const lines = [['--version'], ['-V'], ['-h'], ['help', 'run'], ['call'], ['runs', '--no-such-flag']];
  const results = await Promise.all(lines.map((args) => runCli(args)));

  expect(results.map(({ code }) => code)).toEqual([0, 0, 0, 0, 2, 2]);
  expect(results[0].stdout).toMatch(/^\d+\.\d+\.\d+\S*\n$/);
  expect(results[1].stdout).toBe(results[0].stdout);
});

/** Commands that share an API and a state folder. Each gives its exit code and its parsed `--json` output. */
async function openTerminal() {
  const api = await startApi({ broken: (_request, response) => response.writeHead(500).end('Out of ink') });
  const env = { UTCP_WUCE_STATE_DIR: makeFolder() };
  const json = async (args, input) => {
    const { code, stdout } = await runCli([...args, '--json'], { env, input });
    return { code, json: stdout && JSON.parse(stdout) };
  };
  return {
    api,
    json,
    call: (...args) => json(['call', ...args, '--from', api.manual]),
    run: (steps, ...flags) => json(['run', '-', '--from', api.manual, ...flags], JSON.stringify(steps)),
  };
}

test('call keeps its exit codes and shapes', async () => {
  const { api, call } = await openTerminal();
  const textResult = (text) => ({ content: [{ type: 'text', text }] });
  const failure = (part) => ({
    code: 1,
    json: { ...textResult(expect.stringContaining(part)), isError: true },
  });

  const results = await Promise.all([
    call('api__get', '{"key":"a"}'),
    call('api.get', '{"key":"broken"}'),
    call('api__get', '{}'),
    call('api__absent'),
    call('api__get', '{'),
    call('api__post', '{"key":"a"}', '--confirm', 'writes'),
    call('search_tools', '{"task_description":"remove"}'),
    runCli(['call', 'api__get', '-', '--from', api.manual], { input: '{"key":"b"}' }),
    runCli(['call', 'api__get', '{"key":"broken"}', '--from', api.manual]),
  ]);

  expect(results).toMatchObject([
    { code: 0, json: textResult('{"key":"a"}') },
    failure('Out of ink'),
    failure('"key"'),
    failure('api__absent'),
    { code: 2, json: '' },
    { code: 1, json: { run_id: RUN_ID, status: 'waiting', questions: [{ stepName: 'api__post' }] } },
    { code: 0, json: textResult(expect.stringContaining('"name":"api__remove"')) },
    { code: 0, stdout: '{"key":"b"}\n' },
    { code: 1, stdout: '', stderr: expect.stringContaining('Out of ink') },
  ]);
});

test('run keeps its exit codes and shapes', async () => {
  const { run } = await openTerminal();
  const failed = { stepName: 'broken', status: 'failed', error: expect.stringContaining('Out of ink') };
  const wait = step('wait', 'flow.wait', { seconds: 0 });

  const results = await Promise.all([
    run([step('a', 'api__get', { key: '${{ input.key }}' })], '--input', '{"key":"given"}'),
    run({ steps: [get('a')], result: '${{ a.key }}' }),
    run([get('broken'), wait, get('b', { observe: 'broken' })], '--on-error', 'continue'),
    run([confirm('ask'), post('a')], '--dry-run'),
    run([step('a', 'api__absent')]),
  ]);

  expect(results).toMatchObject([
    {
      code: 0,
      json: {
        run_id: RUN_ID,
        status: 'completed',
        steps: [{ stepName: 'a', status: 'completed', output: { key: 'given' } }],
      },
    },
    { code: 0, json: { status: 'completed', result: 'a' } },
    { code: 1, json: { status: 'failed', steps: [failed, { status: 'completed' }, { status: 'skipped' }] } },
    {
      code: 0,
      json: {
        status: 'planned',
        order: [['ask'], ['a']],
        steps: [
          { stepName: 'ask', status: 'pending', questions: ['Go on?'] },
          {
            tool: 'api__post',
            call: expect.stringMatching(/^POST /),
            arguments: { key: 'a' },
            after: ['ask'],
          },
        ],
      },
    },
    { code: 1, json: '' },
  ]);
});

test('runs, approve and decline keep their exit codes and shapes', async () => {
  const { api, json, run } = await openTerminal();
  const ask = step('name', 'user.input_prompt', { query: 'Name?' });
  const started = await Promise.all([
    ...['a', 'b', 'broken'].map((key) => run([confirm('ask'), post(key)])),
    run([ask]),
  ]);
  const [yes, no, failing, typed] = started.map((result) => result.json.run_id);
  const waiting = {
    run_id: yes,
    status: 'waiting',
    steps: [
      { stepName: 'ask', status: 'waiting' },
      { stepName: 'a', status: 'pending' },
    ],
    next: expect.stringContaining(`approve ${yes}`),
    questions: [
      {
        id: expect.any(String),
        stepName: 'ask',
        query: 'Go on?',
        calls: [{ tool: 'api__post' }],
        form: { type: 'object', properties: { confirm: { type: 'boolean' } } },
      },
    ],
  };
  expect(started[0]).toMatchObject({ code: 1, json: waiting });

  const [all, one, absent, unanswered] = await Promise.all([
    json(['runs']),
    json(['runs', yes]),
    json(['runs', 'run_0000000000000000']),
    json(['approve', typed]),
  ]);
  expect([all.code, absent.code, unanswered.code]).toEqual([0, 1, 2]);
  expect(all.json.find(({ run_id }) => run_id === yes)).toMatchObject({
    status: 'waiting',
    started: expect.stringMatching(/^\d{4}-.*Z$/),
    caller: 'local',
    steps: ['ask', 'a'],
  });
  expect(one).toMatchObject({ code: 0, json: waiting });

  const answered = await Promise.all([
    json(['approve', yes, '--step', 'ask']),
    json(['decline', no]),
    json(['approve', failing]),
    json(['approve', typed, '--value', 'Ada']),
  ]);
  expect(answered).toMatchObject([
    {
      code: 0,
      json: {
        run_id: yes,
        status: 'completed',
        steps: [{ output: { confirm: true } }, { output: { key: 'a' } }],
      },
    },
    { code: 0, json: { status: 'declined', steps: [{ status: 'declined' }, { status: 'skipped' }] } },
    { code: 1, json: { status: 'failed' } },
    { code: 0, json: { status: 'completed', steps: [{ output: 'Ada' }] } },
  ]);
  expect((await json(['approve', yes])).code).toBe(1);
  expect(api.calls().toSorted()).toEqual(['POST a', 'POST broken']);
});

test('list and check keep their exit codes and shapes', async () => {
  const { api, json } = await openTerminal();
  const faulty = join(makeFolder({ 'bad.yaml': 'tools:\n  - name: bare\n' }), 'bad.yaml');

  const [listed, good, bad] = await Promise.all([
    json(['list', api.manual]),
    json(['check', api.manual]),
    json(['check', faulty]),
  ]);

  expect(listed.json[0]).toMatchObject({
    name: 'api__get',
    inputSchema: { required: ['key'] },
    route: 'native',
    protocol: 'http',
  });
  expect(good).toMatchObject({ code: 0, json: { ok: true, tools: 3, problems: [] } });
  const problem = {
    severity: 'error',
    message: expect.any(String),
    source: 'bad',
    file: faulty,
    line: 2,
    column: 5,
  };
  expect(bad).toMatchObject({ code: 1, json: { ok: false, tools: 0, problems: [problem] } });
});
