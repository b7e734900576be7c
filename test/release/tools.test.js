import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { connectForRuns, startApi, step } from '../support/envelopes.js';
import { makeFolder, tool, withConfig, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const [STRING, OBJECT, BOOLEAN, INTEGER, NUMBER] = ['string', 'object', 'boolean', 'integer', 'number'].map(
  (type) => ({ type }),
);
const listOf = (items) => ({ type: 'array', items });

// Each tool's arguments. A name that ends in `?` is optional.
const ALWAYS = {
  run_envelope: {
    envelope: listOf(OBJECT),
    'input?': OBJECT,
    'result?': OBJECT,
    'dry_run?': BOOLEAN,
    'on_error?': { ...STRING, enum: expect.arrayContaining(['stop', 'continue']) },
    'concurrency?': INTEGER,
    'timeout_seconds?': NUMBER,
    'retries?': INTEGER,
    'wait_seconds?': NUMBER,
    'idempotency_key?': STRING,
  },
  resume_envelope: {
    run_id: STRING,
    'wait_seconds?': NUMBER,
    'cancel?': BOOLEAN,
    'retry?': listOf(STRING),
    'skip?': listOf(STRING),
  },
  search_tools: { task_description: STRING, 'limit?': INTEGER, 'tags?': listOf(STRING) },
  call_tool: { tool_name: STRING, 'arguments?': OBJECT },
  read_result: { id: STRING, 'query?': STRING, 'offset?': INTEGER },
};
const WITH_SEARCH = {
  list_tools: {},
  tool_info: { tool_name: STRING },
  get_required_keys_for_tool: { tool_name: STRING },
};
const WITH_REGISTER = {
  register_manual: { manual_call_template: OBJECT },
  deregister_manual: { manual_name: STRING },
};

test.each([
  ['no flag', [], ALWAYS],
  ['--expose search', ['--expose', 'search'], { ...ALWAYS, ...WITH_SEARCH }],
  ['--allow-register', ['--allow-register'], { ...ALWAYS, ...WITH_REGISTER }],
])('with %s, the built-in tools keep their arguments', async (_, flags, released) => {
  const tools = await (await connect(flags)).tools();

  for (const [name, args] of Object.entries(released)) {
    const schema = tools.find((offered) => offered.name === name)?.inputSchema;
    const properties = Object.entries(args).map(([key, type]) => [key.replace('?', ''), type]);
    expect(schema, name).toMatchObject({ properties: Object.fromEntries(properties) });
    // No argument has become required.
    expect(Object.keys(args), name).toEqual(expect.arrayContaining(schema.required ?? []));
  }
});

test('the built-in tools keep the fields of their results', async () => {
  const get = tool(
    'get',
    { call_template_type: 'http', url: '${URL}/${TOKEN}' },
    { id: 'integer' },
    { tags: ['stock'] },
  );
  const long = tool('long', {
    call_template_type: 'text',
    content: JSON.stringify({ a: 'x'.repeat(3000), b: 'end' }),
  });
  const remote = await startUpstream(() => ({
    tools: [tool('ping', { call_template_type: 'http', url: remote.url })],
  }));
  const server = await connect(
    [
      writeManual([get, long]),
      '--expose',
      'search',
      '--allow-register',
      ...withConfig({ limits: { result_characters: 2000 } }),
    ],
    { env: { api_URL: remote.url } },
  );
  const inputs = { type: 'object', properties: { id: INTEGER } };

  expect(
    await server.json('search_tools', { task_description: 'get', limit: 1, tags: ['stock'] }),
  ).toMatchObject({
    tools: [{ name: 'api__get', description: 'The get tool', input_schema: inputs }],
  });
  expect(await server.json('list_tools')).toMatchObject({ tools: ['api__get', 'api__long'] });
  expect(await server.json('tool_info', { tool_name: 'api.get' })).toMatchObject({
    success: true,
    tool: {
      name: 'api__get',
      utcp_name: 'api.get',
      description: 'The get tool',
      tags: ['stock'],
      inputs,
      annotations: { readOnlyHint: true },
      tool_call_template: { call_template_type: 'http' },
    },
  });
  expect(await server.json('get_required_keys_for_tool', { tool_name: 'api.get' })).toMatchObject({
    success: true,
    tool_name: 'api__get',
    required_variables: ['api_URL', 'api_TOKEN'],
    missing_variables: ['api_TOKEN'],
  });
  const [, id] = /"id": ?"([^"]+)"/.exec(
    await server.text('call_tool', { tool_name: 'api.long', arguments: {} }),
  );
  expect(await server.text('read_result', { id, query: 'b', offset: 1 })).toBe('nd');
  const manual_call_template = { name: 'extra', call_template_type: 'http', url: remote.url };
  expect(await server.json('register_manual', { manual_call_template })).toMatchObject({
    success: true,
    manual_name: 'extra',
    errors: [],
    tools: ['extra__ping'],
  });
  expect(await server.json('deregister_manual', { manual_name: 'extra' })).toMatchObject({
    success: true,
    message: expect.any(String),
  });
});

test('the built-in actions keep their arguments and outputs', async () => {
  const api = await startApi();
  const root = makeFolder({ 'full/inner': '', old: '', older: '' });
  const at = (path) => join(root, path);
  const form = { type: 'object', properties: { age: INTEGER } };
  const answers = {
    'Sure?': { confirm: true },
    'Name?': { answer: 'Ada' },
    'Age?': { age: 36 },
    'Which?': { answer: 'b' },
  };
  const actions = [
    ['user.confirmation_prompt', { query: 'Sure?' }, { confirm: true }],
    ['user.input_prompt', { query: 'Name?' }, 'Ada'],
    ['user.input_prompt', { query: 'Age?', schema: form }, { age: 36 }],
    ['user.choice_prompt', { query: 'Which?', options: ['a', 'b'] }, 'b'],
    ['user.notify', { message: 'Hello' }, 'Hello'],
    ['flow.when', { condition: 'n > `1`', value: { n: 2 } }, true],
    ['flow.for_each', { items: ['a'], tool: 'api.get', arguments: { key: '${{ item }}' } }, [{ key: 'a' }]],
    ['flow.for_each', { items: [1], tool: 'filesystem.ls' }, [expect.any(Array)]],
    ['flow.wait', { seconds: 0 }, null],
    ['filesystem.write', { path: 'a', content: { n: 1 } }, { path: at('a'), bytes: 7 }],
    ['filesystem.cp', { from: 'a', to: 'b' }, { from: at('a'), to: at('b') }],
    ['filesystem.cp', { from: 'a', to: 'old', overwrite: true }, { to: at('old') }],
    ['filesystem.mv', { from: 'b', to: 'c' }, { from: at('b'), to: at('c') }],
    ['filesystem.mv', { from: 'c', to: 'older', overwrite: true }, { to: at('older') }],
    ['filesystem.read', { path: 'older' }, { n: 1 }],
    ['filesystem.rm', { path: 'a' }, { path: at('a') }],
    ['filesystem.rm', { path: 'full', recursive: true }, { path: at('full') }],
    ['filesystem.mkdir', { path: 'new/deep' }, { path: at('new/deep') }],
    ['filesystem.ls', { path: 'new/deep' }, []],
    ['filesystem.cd', { path: 'new' }, { path: at('new') }],
    ['filesystem.ls', {}, [{ name: 'deep', type: 'directory' }]],
  ];
  const server = await connectForRuns([api.manual, '--root', root], {
    onElicit: ({ message }) => ({ action: 'accept', content: answers[message.split('\n')[0]] }),
  });

  const { steps } = await server.run(
    actions.map(([action, args], index) =>
      step(`s${index}`, action, args, index > 0 && { observe: `s${index - 1}` }),
    ),
  );

  expect(steps).toMatchObject(actions.map(([, , output]) => ({ status: 'completed', output })));
  expect(await server.run([step('s', 'flow.wait')])).toMatchObject({
    isError: true,
    status: 'failed',
    faults: [{ stepName: 's', error: expect.stringContaining('"seconds"') }],
  });
});
