import {
  chmodSync,
  lstatSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { parse as parseJsonc } from 'jsonc-parser';
import { getStaticTOMLValue, parseTOML } from 'toml-eslint-parser';
import { expect, onTestFinished, test } from 'vitest';
import { CLI, makeFolder, tool } from '../support/files.js';
import { runCli } from '../support/program.js';

const APPLICATIONS = process.platform === 'darwin' ? 'Library/Application Support' : '.config';
const START = [realpathSync(CLI), 'serve'];
const MANUAL = { tools: [tool('hello', { call_template_type: 'text', content: 'Hello' })] };
const parseToml = (text) => getStaticTOMLValue(parseTOML(text));

function makeHome(files = {}) {
  const home = makeFolder({ 'my work/api.json': MANUAL, 'my work/.env': '', ...files });
  const cwd = join(home, 'my work');
  return {
    home,
    cwd,
    args: [...START, join(cwd, 'api.json')],
    read: (file) => readFileSync(join(home, file), 'utf8'),
    install: (...args) => runCli(['install', ...args], { cwd, env: { HOME: home } }),
  };
}

test.each([
  [
    'claude-desktop',
    `${APPLICATIONS}/Claude/claude_desktop_config.json`,
    'mcpServers',
    {},
    ['--confirm-via', 'page'],
  ],
  ['claude-code', '.claude.json', 'mcpServers', { type: 'stdio' }, []],
  ['cursor', '.cursor/mcp.json', 'mcpServers', {}, []],
  ['VS Code', `${APPLICATIONS}/Code/User/mcp.json`, 'servers', { type: 'stdio' }, []],
  ['codex', '.codex/config.toml', 'mcp_servers', {}, []],
  ['gemini-cli', '.gemini/settings.json', 'mcpServers', {}, []],
])('writes the config of %s', async (client, file, key, fields, flags) => {
  const { install, read, args } = makeHome();
  expect(await install(client, 'api.json')).toMatchObject({ code: 0, stderr: '' });
  expect((client === 'codex' ? parseToml : JSON.parse)(read(file))).toEqual({
    [key]: { utcp: { ...fields, command: process.execPath, args: [...args, ...flags] } },
  });
});

test('the entry starts from the root folder with no PATH, and carries the flags', async () => {
  const { install, read, cwd, home } = makeHome();
  const flags = ['--env-file', '.env', '--root', '~', '--include', 'mine__*', '--allow-register'];
  await install('cursor', 'mine=api.json', ...flags);
  const entry = JSON.parse(read('.cursor/mcp.json')).mcpServers.utcp;
  expect(entry.args.slice(2)).toEqual([
    `mine=${cwd}/api.json`,
    ...flags.with(1, `${cwd}/.env`).with(3, home),
  ]);

  const client = new Client({ name: 'test', version: '1' });
  onTestFinished(() => client.close());
  await client.connect(new StdioClientTransport({ ...entry, cwd: '/', env: { PATH: '', HOME: home } }));
  expect((await client.callTool({ name: 'mine__hello' })).content).toEqual([{ type: 'text', text: 'Hello' }]);
});

test('keeps comments, line ends, mode and links, backs up, and changes nothing the second time', async () => {
  const kept = '\t\t"other": { "command": "x" }, // mine\r\n\t},\r\n\t"id": 12345678901234567890\r\n}\r\n';
  const before = `\uFEFF// top\r\n{\r\n\t"mcpServers": {\r\n${kept}`;
  const { install, read, home, args } = makeHome({ 'dotfiles/mcp.json': before, '.cursor/other': '' });
  const [link, file] = [join(home, '.cursor/mcp.json'), join(home, 'dotfiles/mcp.json')];
  symlinkSync('../dotfiles/mcp.json', link);
  chmodSync(file, 0o660);

  await install('cursor', 'api.json');
  const after = read('dotfiles/mcp.json');
  expect(after).toMatch(/^\uFEFF\/\/ top\r\n/);
  expect(after.slice(-kept.length)).toBe(kept);
  expect(after).not.toMatch(/[^\r]\n/);
  expect(parseJsonc(after.slice(1)).mcpServers.utcp.args).toEqual(args);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect([file, `${file}.bak`].map((path) => statSync(path).mode & 0o777)).toEqual([0o660, 0o660]);
  expect(read('dotfiles/mcp.json.bak')).toBe(before);

  expect((await install('cursor', 'api.json')).stdout).toBe(
    `${link} already has this entry. Nothing changed.\n`,
  );
  expect(readdirSync(join(home, 'dotfiles'))).toEqual(['mcp.json', 'mcp.json.bak']);
});

test.each([
  ['other tables', '# keep\nnote = """\n[mcp_servers.utcp]\n"""\n[mcp_servers.a]\ncommand = "a"'],
  ['an older entry', '[mcp_servers."utcp"] # keep\ncommand = "old"\n\n[mcp_servers.utcp.env]\nA = "1"\n'],
  ['an inline table', 'mcp_servers = { a = { command = "a" } } # keep\n'],
  ['dotted keys', '[mcp_servers]\nutcp.env = { A = "1" } # keep\n[other]\nb = 1\n'],
])('edits TOML with %s', async (_, before) => {
  const { install, read, args } = makeHome({ '.codex/config.toml': before });
  expect(await install('codex', 'api.json')).toMatchObject({ code: 0, stderr: '' });
  const expected = parseToml(before);
  expected.mcp_servers.utcp = { ...expected.mcp_servers.utcp, command: process.execPath, args };
  expect(parseToml(read('.codex/config.toml'))).toEqual(expected);
  expect(read('.codex/config.toml')).toContain('# keep\n');
});

test.each([
  ['cursor', '.cursor/mcp.json', '{"mcpServers": {', 'The JSON is cut off at line 1, column 17.'],
  ['cursor', '.cursor/mcp.json', '{"mcpServers": []}', 'Expected "mcpServers" to be an object.'],
  ['codex', '.codex/config.toml', 'a = 1\n[b', 'The TOML is not valid (Unterminated table-key) at line 2'],
])('leaves a file of %s alone that it cannot use', async (client, file, text, cause) => {
  const { install, read, home } = makeHome({ [file]: text });
  const { code, stderr } = await install(client, 'api.json');
  expect(stderr).toContain(`${join(home, file)} is left as it is. ${cause}`);
  expect([code, read(file)]).toEqual([1, text]);
});

test('--print shows the entry, with the config of this folder, and writes nothing', async () => {
  const { install, home, cwd } = makeHome({ 'my work/.utcp_config.json': {} });
  const { mcpServers } = JSON.parse((await install('cursor', '--print')).stdout);
  expect(mcpServers.utcp.args).toEqual([...START, '--config', join(cwd, '.utcp_config.json')]);
  expect(readdirSync(home)).toEqual(['my work']);
});

test('a mistyped client or source is wrong usage', async () => {
  const { install, cwd } = makeHome();
  expect(await install('cursr')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('mean "cursor"?'),
  });
  expect(await install('cursor', 'apy.json')).toMatchObject({
    code: 2,
    stderr: `utcp-wuce: error: A source names ${cwd}/apy.json, which does not exist. Check the path.\n`,
  });
});
