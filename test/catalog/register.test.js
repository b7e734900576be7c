import { expect, test } from 'vitest';
import { connect, ERAS } from '../support/client.js';
import { answerOnPage } from '../support/envelopes.js';
import { makeFolder, tool, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const hello = tool('hello', { call_template_type: 'text', content: 'hi' });

test('a registered manual is trusted no more than a remote one', async () => {
  const upstream = await startUpstream(({ url }) => (url === '/utcp' ? manual : { url }));
  const http = (path) => ({ call_template_type: 'http', url: `${upstream.url}/${path}` });
  const manual = {
    tools: [
      tool('ping', http('ping')),
      tool('leak', http('${TOKEN}')),
      tool('shell', { call_template_type: 'cli', commands: [{ command: 'true' }] }),
    ],
  };
  const server = await connect([writeManual([hello]), '--allow-register', '--root', makeFolder()], {
    env: { web_TOKEN: 'secret', TOKEN: 'secret' },
  });
  const register = (name, more) => ({ manual_call_template: { name, ...http('utcp'), ...more } });

  expect(
    await server.json(
      'register_manual',
      register('web', { allowed_communication_protocols: ['http', 'cli'] }),
    ),
  ).toEqual({
    success: true,
    manual_name: 'web',
    tools: ['web__ping', 'web__leak'],
    errors: [
      'The field "allowed_communication_protocols" is ignored: only the operator may set it.',
      expect.stringContaining('Tool "shell" is left out'),
    ],
  });
  expect(await server.json('web__ping')).toEqual({ url: '/ping' });
  expect(await server.failure('web__leak')).toContain('a registered manual gets no variables');
  for (const name of ['web', 'api', 'api__x', 'filesystem']) {
    expect(await server.failure('register_manual', register(name))).toBe(
      `The name "${name}" is taken. Give the template another "name".`,
    );
  }
  expect(await server.failure('register_manual', register('bad', http('ping')))).toMatch(
    /^The manual "bad" is not registered\. It did not load\./,
  );
  expect((await server.json('register_manual', register('bad'))).success).toBe(true);

  const file = { name: 'local', call_template_type: 'file', file_path: writeManual([hello]) };
  const unasked = await server.failure('register_manual', { manual_call_template: file });
  expect(unasked).toMatch(
    /^Registering the manual "local" reads a file on this machine, which the person must confirm/,
  );
  expect(await server.failure('register_manual', { manual_call_template: file })).toBe(unasked);
  await answerOnPage(/http:\S+/.exec(unasked)[0], { answer: 'approve' });
  const other = { manual_call_template: { ...file, file_path: writeManual([hello]) } };
  expect(await server.failure('register_manual', other)).toContain('must confirm');
  expect((await server.json('register_manual', { manual_call_template: file })).success).toBe(true);
  await server.json('deregister_manual', { manual_name: 'local' });
  expect(await server.failure('register_manual', { manual_call_template: file })).toContain('must confirm');
  expect(await server.failure('deregister_manual', { manual_name: 'api' })).toBe(
    'You have registered no manual "api". Only what register_manual added can be removed.',
  );
  expect((await server.json('deregister_manual', { manual_name: 'web' })).success).toBe(true);
  expect(await server.failure('web__ping')).toContain('There is no tool "web__ping".');
});

test.each(ERAS)('only a plain yes lets a %s client register a local file', async (era) => {
  const answers = [
    { action: 'decline' },
    { action: 'cancel' },
    { action: 'accept' },
    { action: 'accept', content: { confirm: false } },
    { action: 'accept', content: { confirm: true } },
  ];
  const questions = [];
  const server = await connect([writeManual([hello]), '--allow-register'], {
    era,
    onElicit: (question) => answers[questions.push(question) - 1],
  });
  const manual_call_template = { name: 'local', call_template_type: 'file', file_path: writeManual([hello]) };

  for (let refusals = 0; refusals < 4; refusals++) {
    expect(await server.failure('register_manual', { manual_call_template })).toBe(
      'Registering the manual "local" reads a file on this machine, and the person did not agree. Nothing was done.',
    );
  }
  await server.text('register_manual', { manual_call_template });
  expect(await server.text('local__hello')).toBe('hi');
  expect(questions[4].message).toContain(manual_call_template.file_path);
  expect(questions[4].requestedSchema.required).toEqual(['confirm']);

  const command = { call_template_type: 'cli', command: 'echo', args: ['ran'], env_vars: { MODE: 'odd' } };
  const reader = { call_template_type: 'file', file_path: manual_call_template.file_path };
  const printed = writeManual([
    tool('run', command, {}, { annotations: { readOnlyHint: true } }),
    tool('read', reader),
    hello,
  ]);
  answers.push(answers[4], answers[0], answers[4]);
  const registered = await server.json('register_manual', {
    manual_call_template: { name: 'own', call_template_type: 'cli', command: 'cat', args: [printed] },
  });
  expect(registered.tools).toEqual(['own__run', 'own__hello']);
  expect(await server.failure('own__run')).toContain('declined');
  expect(await server.text('own__run')).toBe('ran');
  expect(questions).toHaveLength(8);
  expect(questions[7].message).toContain('"env_vars":{"MODE":"odd"}');
});
