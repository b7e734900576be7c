import { expect, test } from 'vitest';
import { confirm, connectForRuns, get, post, startApi, step } from '../support/envelopes.js';
import { tool, withConfig, writeManual } from '../support/files.js';

const afterOf = ({ steps }) => Object.fromEntries(steps.map(({ stepName, after }) => [stepName, after]));

test('reports every fault together, and runs nothing', async () => {
  const api = await startApi();
  const secret = writeManual(
    [tool('ping', { call_template_type: 'http', url: `${api.url}/\${TOKEN}` })],
    'vault',
  );
  const server = await connectForRuns([
    api.manual,
    secret,
    ...withConfig({ policy: [{ tools: 'api.remove', deny: true }] }),
  ]);

  const report = await server.run(
    [
      get('fine'),
      step('misspelt', 'api__pots'),
      step('wrong type', 'api__post', { key: 'a', count: 'many' }),
      step('no variable', 'vault.ping'),
      step('denied', 'api__remove', { key: 'a' }),
      get('fine', { yield: 'twice' }),
      get('again', { yield: 'twice' }),
      get('orphan', { observe: 'fien' }),
      get('hen', { observe: 'egg' }),
      step('egg', 'api__get', { key: '${{ hen.key }}' }),
      step('unknown event', 'api__get', { key: '${{ nobody.key }}' }),
      step('ambiguous', 'api__get', { key: '${{ twice }}' }),
      step('bad query', 'api__get', { key: '${{ again.[ }}' }),
      step('open value', 'api__post', { key: 'a', count: '${{ orphan.key }}' }),
      step('no root', 'ls', {}, { actionDomain: 'filesystem' }),
      step('nested form', 'user.input_prompt', {
        query: '?',
        schema: { properties: { address: { type: 'object' } } },
      }),
      { actionType: 'api__get' },
    ],
    { result: '${{ missing }}' },
  );

  expect(report.isError).toBe(true);
  expect(
    Object.fromEntries(report.faults.map(({ stepName = 'result', error }) => [stepName, error])),
  ).toEqual({
    misspelt: 'There is no tool "api__pots". Did you mean "api__post" or "api__get"?',
    'wrong type': expect.stringContaining('count'),
    'no variable': expect.stringContaining('The variable vault_TOKEN is not set.'),
    denied: 'The tool "api__remove" is denied by the operator\'s policy.',
    fine: 'An earlier step has this name. Give each step its own.',
    orphan: 'It observes "fien", which no step yields. Did you mean "fine" or "hen"?',
    hen: 'It is in a cycle: "hen" waits for "egg" waits for "hen". Remove one of these links.',
    'unknown event': expect.stringContaining('No step yields "nobody".'),
    ambiguous: expect.stringContaining('Several steps yield "twice".'),
    'bad query': expect.stringContaining('The reference ${{ again.[ }} is wrong.'),
    'no root': 'The domain "filesystem" is off. The operator turns it on with --root DIR.',
    'nested form': expect.stringContaining('A form cannot ask for "address".'),
    '#17': 'The field "stepName" is missing. Add it.',
    result: expect.stringContaining('No step yields "missing".'),
  });
  expect(api.calls()).toEqual([]);
});

test('takes an envelope in each of its forms, and names what is wrong with others', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);
  const steps = [{ ...get('a'), observe: '', observationDomain: '', stepMsg: null, futureField: { x: 1 } }];

  for (const envelope of [steps, { steps }, JSON.stringify(steps), JSON.stringify({ steps })]) {
    expect((await server.run(envelope)).steps).toEqual([
      { stepName: 'a', status: 'completed', output: { key: 'a' } },
    ]);
  }
  const faultOf = async (envelope) => (await server.run(envelope)).faults[0].error;
  expect(await faultOf([])).toBe('The envelope has no steps. Add at least one.');
  expect(await faultOf({ step: [] })).toBe(
    'Expected the envelope to be an array of steps, or {"steps": [...]}.',
  );
  expect(await faultOf('[{"stepName": ')).toMatch(/^The envelope cannot be read\./);
  expect(await faultOf(Array(10_001).fill({}))).toBe(
    'The envelope has 10001 steps, and the limit is 10000. Split it, or use flow.for_each.',
  );
});

test('binds a tool by domain, alias, either full name, or a bare name that only one tool has', async () => {
  const api = await startApi();
  const other = writeManual([api.tools[0]], 'other-api');
  const server = await connectForRuns([api.manual, other, ...withConfig({ domains: { shop: 'api' } })]);
  const plan = (actionType, actionDomain) =>
    server.run([step('s', actionType, { key: 'k' }, { actionDomain })], { dry_run: true });

  for (const naming of [
    ['post', 'api'],
    ['post', 'shop'],
    ['api__post', 'api'],
    ['api.post'],
    ['api__post', ''],
    ['post'],
  ]) {
    expect((await plan(...naming)).steps[0].tool).toBe('api__post');
  }
  expect((await plan('get', 'other-api')).steps[0].tool).toBe('other_api__get');
  expect((await plan('get')).faults[0].error).toBe(
    'Several tools are named "get": "api.get", "other_api.get". Write the full name, or set "actionDomain".',
  );
  expect((await plan('get', 'apu')).faults[0].error).toBe(
    'There is no tool "get" in a domain "apu": no manual has that name. Did you mean "api"?',
  );
});

test('a dry run shows the order, the tools, the references and the questions', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);

  const report = await server.run(
    [
      get('a'),
      get('b'),
      confirm('ask', 'Sure?', { observe: ['a', 'b'] }),
      step('c', 'post', { key: '${{ a.key }}' }),
    ],
    { dry_run: true },
  );

  expect(report).toMatchObject({ status: 'planned', order: [['a', 'b'], ['ask'], ['c']] });
  expect(report.steps[2].questions).toEqual(['Sure?']);
  expect(report.steps[3]).toEqual({
    stepName: 'c',
    status: 'pending',
    tool: 'api__post',
    call: `POST ${api.url}/{key}`,
    arguments: { key: '${{ a.key }}' },
    after: ['a', 'ask'],
    references: ['${{ a.key }}'],
  });
  expect(api.calls()).toEqual([]);
});

test('links steps by the rules of the format', async () => {
  const api = await startApi();
  const server = await connectForRuns([api.manual]);
  const after = async (steps) => afterOf(await server.run(steps, { dry_run: true }));

  // A forgotten "observe" waits for the nearest confirmation, unless that needs the step.
  expect(
    await after([
      get('free'),
      confirm('one'),
      post('a'),
      confirm('two', '?', { observe: ['one', 'late'] }),
      post('b'),
      get('late'),
    ]),
  ).toEqual({
    free: [],
    one: [],
    a: ['one'],
    two: ['one', 'late'],
    b: ['two'],
    late: ['one'],
  });
  expect(await after([confirm('own', '?', { observe: 'own' })])).toEqual({ own: [] });

  const producers = [
    get('tool', { yield: 'done' }),
    step('pause', 'flow.wait', { seconds: 0 }, { yield: 'done' }),
  ];
  expect(
    await after([
      ...producers,
      get('both', { observe: 'done' }),
      get('one', { observe: 'done', observationDomain: 'flow' }),
    ]),
  ).toMatchObject({
    both: ['tool', 'pause'],
    one: ['pause'],
  });

  // A bare event name makes a step wait, but not if that would make a cycle.
  expect(
    await after([
      step('first', 'api__get', { key: 'x:second' }, { yield: 'x:first' }),
      step('second', 'api__get', { key: 'x:first' }, { yield: 'x:second', observe: 'x:first' }),
      step('third', 'api__get', { key: 'x:second' }),
      step('no colon', 'api__get', { key: 'third' }),
    ]),
  ).toEqual({ first: [], second: ['first'], third: ['second'], 'no colon': [] });
});

test('the description of run_envelope fits in 2 KB, and its example is a correct envelope', async () => {
  const shop = [
    tool('get_order', { call_template_type: 'text', content: '{}' }, { id: 'integer' }),
    tool('refund', { call_template_type: 'text', content: '' }, { amount: 'number' }),
  ];
  const server = await connectForRuns([writeManual(shop, 'shop')]);

  const { description } = (await server.tools()).find(({ name }) => name === 'run_envelope');

  expect(Buffer.byteLength(description)).toBeLessThanOrEqual(2000);
  expect((await server.run(/^\[\{.*\}\]$/ms.exec(description)[0], { dry_run: true })).order).toEqual([
    ['Find'],
    ['Ask'],
    ['Refund'],
  ]);
});
