import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { connect } from '../support/client.js';
import { CORPUS, makeFolder, needCorpus, tool, withConfig } from '../support/files.js';
import { shellTool } from './support.js';

const cli = (name, fields, properties) => tool(name, { call_template_type: 'cli', ...fields }, properties);
const SHOW = `#!/bin/sh\nprintf '[%s]' "$@" "$NOTE"; cat`;

async function serve(tools) {
  const folder = makeFolder({ 'api.json': { tools }, 'show me.sh': SHOW, 'plain.txt': '' });
  chmodSync(join(folder, 'show me.sh'), 0o755);
  return connect([join(folder, 'api.json')], { cwd: '/' });
}

test('the v0.1 form appends its arguments as flags', async () => {
  const inputs = { name: 'string', loud: 'boolean', quiet: 'boolean', tag: 'array' };
  const command_name = `'./show me.sh' "a b" c\\ d *`;
  const styles = ['positional', 'json', 'json_stdin'].map((param_style) =>
    cli(param_style, { command_name, param_style }, inputs),
  );
  const server = await serve([cli('named', { command_name, output_format: 'csv' }, inputs), ...styles]);
  const args = { tag: ['x', 1], name: '$(id); y', loud: true, quiet: false };
  const fixed = '[a b][c d][*]';

  expect(await server.text('api__named', args)).toBe(
    `${fixed}[--name][$(id); y][--loud][--tag][x][--tag][1][]`,
  );
  expect(await server.text('api__positional', args)).toBe(`${fixed}[$(id); y][true][false][x][1][]`);
  expect(await server.text('api__json', { name: 'n' })).toBe(`${fixed}[{"name":"n"}][]`);
  expect(await server.text('api__json_stdin', { name: 'n' })).toBe(`${fixed}[]{"name":"n"}`);
  expect(await server.failure('api__named', { tag: ['--force'] })).toContain('"tag" starts with "-"');
  expect(await server.failure('api__named', { exec: 'x' })).toContain('"exec"');
  expect(server.stderr()).toContain('The field "output_format" has no effect.');
});

test('the draft form fills each item of args, without a shell', async () => {
  const command = './show me.sh';
  const inputs = { a: 'string', n: 'integer' };
  const server = await serve([
    cli('args', { command, args: ['${a}', '--n={n}', '$', 7], environment: { NOTE: 'n is ${n}' } }, inputs),
    cli('dashes', { command, args: ['--', '${a}'] }, inputs),
    cli('shell', { command: 'echo ${a}', args: ['b  c', '|', 'tr', 'a-z', 'A-Z'], shell: true }, inputs),
    cli('codes', { command: 'sh', args: ['-c', 'echo none; exit 1'], allowed_exit_codes: [1] }),
    cli('chosen', { command: '${a}', args: [] }, inputs),
    cli('piped', { command: 'echo a | cat' }),
    cli('absent', { command: 'no-such-program' }),
    cli('plain', { command: './plain.txt' }),
  ]);

  expect(await server.text('api__args', { a: '`id` ${n}', n: -2 })).toBe(
    '[`id` ${n}][--n=-2][$][7][n is -2]',
  );
  expect(await server.text('api__args')).toBe('[$][7][]');
  expect(await server.failure('api__args', { a: '-r' })).toContain('"a" starts with "-"');
  expect(await server.failure('api__args', { a: 'a'.repeat(3_000_000) })).toContain(
    'The arguments are too long',
  );
  expect(await server.text('api__dashes', { a: '-r' })).toBe('[--][-r][]');
  expect(await server.text('api__shell', { a: 'a; id' })).toBe('A; ID B  C');
  expect(await server.text('api__codes')).toBe('none');
  expect(await server.failure('api__chosen', { a: 'true' })).toContain('would choose the program');
  expect(await server.text('api__piped')).toBe('a | cat');
  expect(server.stderr()).toContain('This command runs without a shell, so "|" is passed as text.');
  expect(await server.failure('api__absent')).toBe(
    'api__absent failed: The program "no-such-program" was not found. Install it, or give its full path: desktop clients start servers with a short PATH.',
  );
  expect(await server.failure('api__plain')).toContain('may not be run. Make it executable');
});

test('a command can be the source of a manual', async () => {
  const hello = shellTool('hello', 'echo hello');
  const files = {
    whole: JSON.stringify({ tools: [hello] }),
    noisy: `starting\n${JSON.stringify({ tools: [hello] }, undefined, 2)}\n[done]`,
    lines: `[info] starting\n${JSON.stringify(shellTool('other', 'true'))}\n${JSON.stringify(hello)}`,
    single: JSON.stringify(hello),
    usage: 'usage: program FILE',
  };
  const manual_call_templates = Object.keys(files).map((name) => ({
    name,
    call_template_type: 'cli',
    commands: [{ command: `cat ${name}` }],
    working_dir: '.',
  }));
  const server = await connect(withConfig({ manual_call_templates }, files));

  for (const name of ['whole', 'noisy', 'lines', 'single'])
    expect(await server.text(`${name}__hello`)).toBe('hello');
  expect(server.stderr()).toContain(
    'The command must print a UTCP manual, but it printed this: usage: program FILE',
  );
});

test("the corpus's command-line manuals load", async (context) => {
  needCorpus(context);
  const bin = makeFolder({ pwg: SHOW, convert: SHOW });
  for (const program of ['pwg', 'convert']) chmodSync(join(bin, program), 0o755);
  const names = ['examples-cli', 'pinchtab-cli', 'rust-mixed', 'csharp-all-transports'];
  const server = await connect(
    names.map((name) => join(CORPUS, 'utcp', `${name}.manual.json`)),
    { env: { PATH: `${bin}:${process.env.PATH}` } },
  );
  const listed = (await server.tools()).map(({ name }) => name);

  expect(listed.filter((name) => name.startsWith('pinchtab_cli__'))).toHaveLength(11);
  expect(listed).toEqual(expect.arrayContaining(['examples_cli__my_cli_tool', 'rust_mixed__git_status']));
  expect(await server.text('pinchtab_cli__howto', { host: 'h', goal: 'create role' })).toBe(
    '[query][howto][--host][h][--goal][create role][]',
  );
  expect(
    await server.text('csharp_all_transports__resize_image', { source: 'a b.png', width: 2, height: 3 }),
  ).toBe('[a b.png][-resize][2x3][resized.jpg][]');
});
