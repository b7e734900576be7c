import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { makeFolder, withConfig, writeManual } from '../support/files.js';
import { shellTool } from './support.js';

const shown = (command) => ({ command, append_to_final_output: true });

test('steps share one shell, and a failing one stops the rest', async () => {
  const root = makeFolder({ 'sub/a.txt': 'A' });
  const manual = writeManual([
    shellTool('carry', ['cd sub', 'export WORD=hi; own=1 # comment', 'echo "$PWD $(printenv WORD) $own"']),
    shellTool('stop', ['echo before', 'cd missing', 'touch reached']),
    shellTool('reuse', [
      'echo one; echo noise >&2; echo',
      'echo "[$CMD_0_OUTPUT]"',
      'echo "${CMD_1_OUTPUT}$CMD_0_OUTPUT"',
    ]),
    shellTool('large', ['seq 200000', 'echo "${#CMD_0_OUTPUT}"']),
    shellTool('redirected', ['exec >/dev/null; echo lost', 'echo "[$CMD_0_OUTPUT]" >&2']),
    shellTool('chosen', [
      shown('echo a'),
      'echo b',
      shown('printf c'),
      { command: 'echo d', append_to_final_output: false },
    ]),
    shellTool('early', ['echo done; exit 0', 'touch reached']),
    shellTool('tolerant', ['false', 'echo on; exit 1'], {}, { allowed_exit_codes: [0, 1] }),
    shellTool('fails', 'echo partial; echo broken >&2; exit 3'),
    shellTool('killed', 'kill -KILL $$'),
    shellTool('missing', 'no-such-program'),
  ]);
  const server = await connect([manual, '--root', root]);

  expect(await server.text('api__carry')).toBe(`${root}/sub hi 1`);
  expect(await server.failure('api__stop')).toMatch(
    /^api__stop failed: Command 2 of 3 ended with exit code 1\.\nstderr: bash: line \d: cd: missing: No such file or directory$/,
  );
  expect(await server.text('api__reuse')).toBe('[one]one');
  expect(await server.text('api__large')).toBe('1288894');
  expect(await server.text('api__redirected')).toBe('[]');
  expect(await server.text('api__chosen')).toBe('a\nc');
  expect(await server.text('api__early')).toBe('done');
  expect(existsSync(join(root, 'reached'))).toBe(false);
  expect(await server.text('api__tolerant')).toBe('on');
  expect(await server.failure('api__fails')).toBe(
    'api__fails failed: The command ended with exit code 3.\nstderr: broken\nstdout: partial',
  );
  expect(await server.failure('api__killed')).toBe('api__killed failed: The command was ended by SIGKILL.');
  expect(await server.failure('api__missing')).toContain('exit code 127. A program was not found');
});

test('output arrives as text or bytes, within its limit', async () => {
  const manual = writeManual([
    shellTool('indented', String.raw`printf ' M a\n\n'`),
    shellTool('quiet', 'echo version 1 >&2'),
    shellTool('stdin', 'cat; echo closed'),
    shellTool('latin', String.raw`printf 'caf\351'`),
    shellTool('png', ['true', String.raw`printf '\211PNG\r\n\032\n\0\n'`]),
    shellTool('named', ['echo a > /dev/stdout', 'echo "$CMD_0_OUTPUT" | tee /dev/stderr; exit 1']),
    shellTool('endless', 'yes'),
    shellTool('silent', 'echo a', {}, { capture_output: false }),
  ]);
  const server = await connect([manual, ...withConfig({ limits: { reply_bytes: 100_000 } })]);

  expect(await server.text('api__indented')).toBe(' M a');
  expect(await server.text('api__quiet')).toBe('version 1');
  expect(await server.failure('api__named')).toMatch(/exit code 1\.\nstderr: a\nstdout: a$/);
  expect(await server.text('api__stdin')).toBe('closed');
  expect(await server.text('api__latin')).toBe('café');
  expect((await server.call('api__png')).content).toEqual([
    {
      type: 'image',
      mimeType: 'image/png',
      data: Buffer.from('89504e470d0a1a0a000a', 'hex').toString('base64'),
    },
  ]);
  expect(await server.failure('api__endless')).toBe(
    `api__endless failed: The command's output is larger than 100000 bytes. Raise "limits.reply_bytes" in the config to allow it.`,
  );
  expect(await server.text('api__silent')).not.toBe('a');
});

test('a command runs in its own folder, else where the server was started, else at home', async () => {
  const home = makeFolder();
  const manual = writeManual([
    shellTool('plain', 'pwd'),
    shellTool('beside', 'pwd; echo "$UTCP_WUCE_MANUAL_DIR"', {}, { working_dir: '.' }),
    shellTool('below', 'pwd', { dir: 'string' }, { working_dir: './${dir}' }),
    shellTool('anywhere', 'pwd', { dir: 'string' }, { working_directory: '${dir}' }),
    shellTool('lost', 'pwd', {}, { working_dir: 'gone' }),
  ]);
  const folder = dirname(manual);
  const [inRoot, inFolder] = await Promise.all(
    ['/', folder].map((cwd) => connect([manual], { cwd, env: { HOME: home } })),
  );

  expect(await inRoot.text('api__plain')).toBe(home);
  expect(await inFolder.text('api__plain')).toBe(folder);
  expect(await inRoot.text('api__beside')).toBe(`${folder}\n${folder}`);
  expect(await inRoot.text('api__anywhere', { dir: folder })).toBe(folder);
  expect(await inRoot.failure('api__anywhere', { dir: '..' })).toContain('cannot hold ".."');
  expect(await inRoot.failure('api__below', { dir: home })).toContain('must be a relative path');
  expect(await inRoot.failure('api__lost')).toBe(
    `api__lost failed: The working folder ${folder}/gone does not exist. Create it, or name another in the template.`,
  );
});

test('a command sees its own variables as data, and none of the server', async () => {
  const region = `a'b" $(echo run) *`;
  const tools = [
    shellTool('uses', `printf '%s|' $REGION "\${REGION}" '\${REGION}' \\$REGION "$OTHER" "$PWD"`),
    shellTool(
      'names',
      'env | cut -d= -f1 | sort | xargs; : <<v>> $REGION',
      { v: 'string' },
      { env_vars: { ADDED: '1' } },
    ),
    shellTool('only', 'echo "$HOME|$OTHER"', {}, { inherit_env_vars: ['OTHER'] }),
    shellTool('leaks', 'CODE=1; echo "bad key $TOKEN$PROJECT" >&2; cd $HOME; exit $CODE'),
    shellTool('argument', 'echo <<v>> ${v}', { v: 'string' }),
    shellTool('own', 'v=<<v>>; v=${v%.*}; echo ${v}', { v: 'string' }),
  ];
  const root = makeFolder();
  const inline = {
    name: 'inline',
    call_template_type: 'text',
    content: { tools },
    allowed_communication_protocols: ['cli'],
  };
  const server = await connect(
    [
      writeManual(tools),
      '--root',
      root,
      ...withConfig({ variables: { REGION: 'eu' }, manual_call_templates: [inline] }),
    ],
    { env: { api_REGION: region, api_TOKEN: 'hunter22', OTHER: 'private', PWD: '/elsewhere' } },
  );

  expect(await server.text('api__uses')).toBe(`${region}|${region}|${region}|$REGION||${root}|`);
  expect(await server.text('inline__uses')).toBe(`eu|eu|eu|$REGION||${root}|`);
  const names = (await server.text('api__names', { v: 'x' })).split(' ');
  // Under `npm run coverage`, Node itself gives every child NODE_V8_COVERAGE.
  const usual = /^(?:_|PWD|SHLVL|USER|LOGNAME|SHELL|TERM|NODE_V8_COVERAGE)$/;
  expect(names.filter((name) => !usual.test(name))).toEqual([
    'ADDED',
    'HOME',
    'PATH',
    'UTCP_WUCE_MANUAL_DIR',
  ]);
  expect(await server.text('api__only')).toBe('|private');
  expect(await server.failure('api__leaks')).toBe(
    'api__leaks failed: The command ended with exit code 1.\nstderr: bad key [redacted]\n$PROJECT has no value. If it is a variable of the manual, set api_PROJECT.',
  );
  expect(await server.text('api__argument', { v: '${REGION}' })).toBe('${REGION} ${REGION}');
  expect(await server.text('api__own', { v: 'a.txt' })).toBe('a');
});
