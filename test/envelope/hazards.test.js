import { expect, test } from 'vitest';
import { confirm, connectForRuns, gate, get, post, startApi, step } from '../support/envelopes.js';
import { makeFolder, tool, withConfig, writeManual } from '../support/files.js';

const range = (length) => [...Array(length).keys()];
const note = (name, message, more) => step(name, 'user.notify', { message }, more);

test('a question hides no folder, default or value', async () => {
  const slow = gate();
  const api = await startApi({ slow, long: () => ({ text: `${'x'.repeat(5000)}END` }) });
  const wipe = tool(
    'wipe',
    { call_template_type: 'text', content: '' },
    { all: { type: 'boolean', default: true } },
  );
  const saved = makeFolder({ 'send.wuce.json': [step('inner', 'api__post', { key: '${{ input.to }}' })] });
  const messages = [];
  const server = await connectForRuns(
    [
      api.manual,
      writeManual([wipe], 'disk'),
      saved,
      '--root',
      makeFolder({ 'deep/file': '' }),
      ...withConfig({ policy: [{ tools: 'api.remove', confirm: true }] }),
    ],
    { onElicit: ({ message }) => (messages.push(message), slow.open(), { action: 'cancel' }) },
  );

  const { approval_url } = await server.run(
    [
      get('slow'),
      get('long'),
      step('cd', 'filesystem.cd', { path: 'deep' }, { observe: 'slow' }),
      confirm('ask', 'Go on?', { observe: 'long' }),
      step('rm', 'filesystem.rm', { path: 'file' }, { observe: 'cd' }),
      step('wipe', 'disk__wipe'),
      step('padded', 'api__post', { key: '${{ input.padded }}', value: '${{ long.text }}' }),
      step('send', 'envelopes__send', { to: 'eve' }),
    ],
    { input: { padded: `${' '.repeat(5000)}TAIL` } },
  );
  for (const shown of [
    'filesystem__rm {"path":"file"} in "<not yet known: the folder of cd deep>"',
    'disk__wipe {} with the defaults {"all":true}',
    ' TAIL"',
    'api__post {"key":"eve"}',
    'Long values are cut here.',
  ])
    expect(messages[0]).toContain(shown);
  expect(await (await fetch(approval_url)).text()).toContain('xEND');

  // A person who dismisses the dialogs of a for_each is not given one for every item.
  messages.length = 0;
  const each = step('each', 'flow.for_each', {
    items: range(100),
    tool: 'api__remove',
    arguments: { key: 'k${{ item }}' },
  });
  expect((await server.run([each])).status).toBe('waiting');
  expect(messages.length).toBeLessThanOrEqual(16);

  const waiting = await server.run([post('a', { observe: 'go', observationDomain: 'user' })]);
  expect((await server.resume(waiting, { skip: ['a'] })).status).toBe('completed');
});

test('slips and outsized plans get a fault that names the fix, and the server lives on', async () => {
  const deep = '['.repeat(20_000) + ']'.repeat(20_000);
  const api = await startApi({ deep: (_, response) => response.end(deep), stuck: gate() });
  const server = await connectForRuns([api.manual]);
  const errorsOf = async (steps) => (await server.run(steps)).faults.map(({ error }) => error);

  expect(
    await errorsOf([
      { step_name: 'Find', ActionType: 'api__get', action_meta: { key: 'a' }, yields: 'order' },
      get('b', { observe: 'Find' }),
      get('c', { dependsOn: ['Find'] }),
      step('d', 'api__get', { key: '{{ order.id }}' }),
      { stepName: 'e', actionType: 'api__get', key: 'a' },
      step('f', 'flow.when', { condition: 'total > 3', value: {} }),
    ]),
  ).toEqual([
    'The field "dependsOn" orders nothing. Name the events to wait for in "observe".',
    'The field "key" does not reach the tool. Put the arguments in "actionMeta".',
    'It observes "Find", which no step yields. That is a step, whose event is "order".',
    '"{{ order.id }}" is no reference. Write "${{ order.id }}", or {"$text": "…"} for plain text.',
    expect.stringContaining('"key" is required'),
    expect.stringContaining('Put a number in backticks'),
  ]);
  expect(await errorsOf(range(3000).map((n) => note(`event${n}`, `\${{ nobody${n} }}`)))).toHaveLength(3000);
  expect(
    await errorsOf(range(2100).map((n) => note(`n${n}`, 1, n % 2 ? { yield: 'all' } : { observe: 'all' }))),
  ).toEqual([expect.stringContaining('too many links')]);

  const multiplied = await server.run([note('n', Array(200).fill('${{ input.text }}'))], {
    input: { text: 'x'.repeat(1_000_000) },
  });
  expect(multiplied.steps[0].error).toContain('the references bring too much');
  expect((await server.run([post('stuck')], { timeout_seconds: 0.3 })).steps[0].error).toContain(
    'may have taken effect',
  );
  expect((await server.run([post('deep')])).steps[0]).toMatchObject({ status: 'completed', output: deep });
});
