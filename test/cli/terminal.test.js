import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { CLI, tool, writeManual } from '../support/files.js';
import { environment, runCli } from '../support/program.js';

const text = { call_template_type: 'text', content: '' };
const PROGRAM = `'${process.execPath}' '${CLI}'`;
const run = (file, args, env) => promisify(execFile)(file, args, { env: environment(env) });

test('every command has examples in its help', async () => {
  const { stdout } = await runCli(['--help']);
  const names = [.../Commands:\n([^]*?)\n\n/.exec(stdout)[1].matchAll(/^ {2}(?!help)(\w+)/gm)].map(
    ([, name]) => name,
  );
  expect(names).toEqual(
    expect.arrayContaining(['serve', 'list', 'check', 'init', 'install', 'import', 'convert']),
  );
  for (const name of names) {
    expect(await runCli([name, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/Examples:\n {2}# .+\n {2}utcp-wuce /),
    });
  }
});

test('a mistyped command or flag is wrong usage', async () => {
  expect(await runCli(['chekc', 'a.json'])).toEqual({
    code: 2,
    stdout: '',
    stderr: 'utcp-wuce: error: There is no command or file "chekc". Did you mean "check"?\n',
  });
  expect(await runCli(['list', '--jsno'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--json?'),
  });
});

test('list shows the sources that load, and fails for one that does not', async () => {
  const manual = writeManual([tool('hello', text, {}, { description: 'Says\n\x1b[2Jhello' })]);
  const { code, stdout, stderr } = await runCli(['list', manual, '/no/such.json']);
  expect(stdout).toMatch(/^api__hello +native text +Says hello$/m);
  expect(stdout).toMatch(/^\d+ tools: 1 native, 0 via MCP, \d+ built-in$/m);
  expect([code, stderr]).toEqual([1, expect.stringContaining('There is no file /no/such.json.')]);
});

test('long output reaches a pipe in full, and a closed pipe is no error', async () => {
  const manual = writeManual(Array.from({ length: 1000 }, (_, index) => tool(`t${index}`, text)));
  const tools = JSON.parse((await runCli(['list', manual, '--json'])).stdout);
  expect(tools.filter(({ route }) => route === 'native')).toHaveLength(1000);
  const cut = await run('bash', ['-o', 'pipefail', '-c', `${PROGRAM} list '${manual}' --json | head -1`]);
  expect(cut).toEqual({ stdout: '[\n', stderr: expect.not.stringMatching(/EPIPE|error/i) });
});

test.runIf(process.platform === 'linux')('colour needs a terminal, and NO_COLOR turns it off', async () => {
  const manual = writeManual([tool('hello', text)]);
  const inTerminal = async (env) =>
    (await run('script', ['-qec', `${PROGRAM} check '${manual}'`, '/dev/null'], env)).stdout;
  const summary = '1 tool, 0 errors, 0 warnings';
  expect(await inTerminal({ TERM: 'xterm' })).toBe(`\x1b[32m${summary}\x1b[39m\r\n`);
  expect(await inTerminal({ TERM: 'xterm', NO_COLOR: '1' })).toBe(`${summary}\r\n`);
  expect((await runCli(['check', manual])).stdout).toBe(`${summary}\n`);
});
