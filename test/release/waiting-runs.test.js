import { readdirSync, readFileSync, utimesSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { connectForRuns } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { runCli } from '../support/program.js';
import { FIXTURES, SOURCES, startServices } from './services.js';

// A journal pins a hash of each tool's normalised template and input defaults, so a change to either
// strands the runs that users have waiting. Never write these fixtures or their sources again.
// Version 0.1.0 wrote them, serving SOURCES to a client that cannot ask ("policy-*" under --confirm writes,
// "command-line" by `run`). Then the host name became "example", and the fixtures' folder "/FIXTURES".

const sent = (request, body) => ({ request, ...(body && { body }) });
// The release sends no default that is behind `$ref` or `allOf`. A later version may.
const atLeast = (fields) => expect.objectContaining(fields);

/** The output of each run's last step. */
const OUTPUTS = {
  http: sent('POST /http/1?unit=metres', { text: 'hi', size: 3 }),
  sse: ['/sse/hi'],
  streamable_http: [sent('GET /stream/hi')],
  websocket: { say: 'hi' },
  graphql: { echo: 'hihi' },
  tcp: 'SAY hi',
  udp: { text: 'hi' },
  mcp: 'legacy',
  grpc: atLeast({ labelText: 'hi' }),
  webrtc: { tool: 'api.webrtc', args: { text: 'hi' } },
  'cli-shell': 'hi in metres',
  'cli-program': 'said hi',
  text: 'Fixed text',
  file: 'last',
  'v0.1-http': sent('GET /old/1'),
  'v0.1-cli': 'old --text hi',

  'openapi-query': sent(expect.stringMatching(/^GET \/orders\/1\?tags=a,b(&|$)/)),
  'openapi-body': sent('PUT /orders/1', atLeast({ item: 'rope' })),
  'swagger-form': sent('POST /crates', 'label=hi'),
  'remote-manual': sent('GET /remote/1'),
  'graphql-discovered': { ships: [atLeast({ name: 'Ada', home: atLeast({ name: 'Oban' }) })] },
  'graphql-subscription': [{ count: 1 }, { count: 2 }],
  'grpc-discovered': atLeast({ labelText: 'hi' }),
  'webrtc-discovered': { tool: 'lab.echo', args: { text: 'hi' } },
  'mcp-discovered-http': 'legacy',
  'mcp-discovered-stdio': { tag: { name: 'hi' } },

  'saved-envelope': sent('POST /http/2?unit=metres', { text: 'saved', size: 3 }),
  'saved-envelope-direct': sent('POST /inputs', { id: 9 }),
  'saved-envelope-asks': { Ask: { confirm: true }, Send: sent('POST /inputs', { id: 9 }) },
  filesystem: [{ name: 'c', type: 'file' }],
  'flow-and-user': [sent('POST /inputs', { id: 1 }), sent('POST /inputs', { id: 2 })],
  'implied-question': sent('POST /inputs', { id: 3 }),

  'inputs-ref': sent('POST /inputs', { id: 1 }),
  'inputs-ref-default': sent('POST /inputs', atLeast({ id: 1 })),
  'inputs-root-ref': sent('POST /inputs', atLeast({ id: 1 })),
  'inputs-all-of': sent('POST /inputs/1', atLeast({ size: 2 })),
  'inputs-shorthand': sent('POST /inputs', { id: 1 }),
  'inputs-quoted-default': sent('POST /inputs', { id: 1, size: 3 }),
  'inputs-double': sent('POST /inputs/north', { x: 1.5 }),
  'inputs-double-default': sent('POST /inputs', atLeast({ x: 1.5 })),

  'policy-direct': sent('POST /http/4?unit=metres', { text: 'hi', size: 3 }),
  'policy-step': sent('POST /http/5?unit=metres', { text: 'hi', size: 3 }),
  'policy-for-each': [sent('POST /inputs', { id: 6 }), sent('POST /inputs', { id: 7 })],
  'policy-inputs-ref-default': sent('POST /inputs', atLeast({ id: 1 })),
  'policy-inputs-all-of': sent('POST /inputs/1', atLeast({ size: 2 })),
  'policy-inputs-double': sent('POST /inputs/north', { x: 1.5 }),
};

/** A state folder with every journal, and the run's id by the name of its fixture. */
function restoreRuns() {
  const ids = {};
  const files = {};
  for (const file of readdirSync(join(FIXTURES, 'runs'))) {
    const journal = readFileSync(join(FIXTURES, 'runs', file), 'utf8').replaceAll('/FIXTURES', FIXTURES);
    const { id } = JSON.parse(journal.split('\n')[0]).record;
    ids[basename(file, '.jsonl')] = id;
    files[`runs/${id}.jsonl`] = journal;
  }
  const state = makeFolder(files);
  const anHourAgo = new Date(Date.now() - 3_600_000);
  for (const file of Object.keys(files)) utimesSync(join(state, file), anHourAgo, anHourAgo);
  return { state, ids };
}

function answer({ message }) {
  const typed = { 'Name?': 'Ada', 'Which?': 'blue' }[message];
  return { action: 'accept', content: typed ? { answer: typed } : { confirm: true } };
}

test.each([
  ['an envelope', [], (name) => !name.startsWith('policy-')],
  ['policy', ['--confirm', 'writes'], (name) => name.startsWith('policy-')],
])('runs that wait on a question of %s finish once approved', async (_, flags, isChosen) => {
  const { env } = await startServices();
  const { state, ids } = restoreRuns();
  const questions = [];
  const server = await connectForRuns([...SOURCES, '--root', makeFolder(), ...flags], {
    env: { ...env, UTCP_WUCE_STATE_DIR: state },
    onElicit: (question) => (questions.push(question), answer(question)),
  });
  // On a busy machine the first list does not wait for every source.
  const slowest = [
    'remote__get',
    'fleet__ships',
    'yard__Yard_Echo',
    'lab__echo',
    'hub__web__era',
    'hub__program__tag',
  ];
  const listed = async () => (await server.tools()).map(({ name }) => name);
  await expect.poll(listed, { timeout: 30_000 }).toEqual(expect.arrayContaining(slowest));

  for (const name of Object.keys(OUTPUTS).filter(isChosen)) {
    questions.length = 0;
    const { status, steps } = await server.resume({ run_id: ids[name] });
    const errors = steps.flatMap(({ error }) => error ?? []);
    expect
      .soft({ status, errors, output: steps.at(-1).output, wasAsked: questions.length > 0 }, name)
      .toEqual({ status: 'completed', errors: [], output: OUTPUTS[name], wasAsked: true });
  }
});

test('a run that the command line left waiting is finished by approve', async () => {
  const { env, http } = await startServices();
  const { state, ids } = restoreRuns();

  const { code, stdout } = await runCli(['approve', ids['command-line'], '--json'], {
    env: { ...env, UTCP_WUCE_STATE_DIR: state },
  });

  expect([code, JSON.parse(stdout).status]).toEqual([0, 'completed']);
  expect(http.requests.map(({ url, body }) => [url, body])).toEqual([['/inputs', '{"id":8}']]);
});
