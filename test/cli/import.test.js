import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseEnv } from 'dotenv';
import { expect, test } from 'vitest';
import { CLI, makeFolder } from '../support/files.js';
import { runCli } from '../support/program.js';

async function importFrom(name, content, more = {}) {
  const cwd = makeFolder({ [name]: content, ...more });
  const result = await runCli(['import', name], { cwd });
  const read = (file) => (existsSync(join(cwd, file)) ? readFileSync(join(cwd, file), 'utf8') : '');
  const config = read('.utcp_config.json');
  const [source] = JSON.parse(config).manual_call_templates ?? [];
  return {
    ...result,
    cwd,
    read,
    config,
    source,
    servers: source?.config.mcpServers,
    env: parseEnv(read('.env')),
  };
}

test('every secret leaves the config, and reads back the same from .env', async () => {
  const mcpServers = {
    local: {
      command: 'node',
      args: [
        '--token',
        'hush 1',
        '--api-key=hush&2',
        '-e',
        'DB_PASSWORD=hush3',
        '--header',
        'Authorization: Bearer hush4',
        'postgres://me:hush5@db/x',
        'ghp_hush6abcdefgh',
        '{"apiKey":"hush7"}',
        'pa$hush',
        '--port',
        '80',
        '@scope/server-name-2024',
      ],
      env: { API_KEY: `hush#'"8`, OTHER: 'Hush9', PEM: 'hush\n10\\n', LOG: 'debug', EMPTY: '' },
    },
    second: { command: 'node', env: { API_KEY: 'hush11' } },
    remote: {
      url: 'https://mcp.example/s/hush12a9f3c1e77b20d4a8/mcp?api_key=hush13&v=2',
      headers: { Authorization: 'Bearer hush14' },
    },
  };
  const { code, config, servers, env, stdout, stderr, cwd, read } = await importFrom(
    'c.json',
    { mcpServers },
    { '.env': '# mine\nmcp_API_KEY=earlier' },
  );
  expect([code, stderr]).toEqual([0, '']);
  expect(config + stdout).not.toMatch(/hush/i);
  expect(read('.env')).toMatch(/^# mine\nmcp_API_KEY=earlier\n/);
  expect(statSync(join(cwd, '.env')).mode & 0o777).toBe(0o600);
  expect(servers.local.args.slice(-3)).toEqual(['--port', '80', '@scope/server-name-2024']);
  expect(servers.local.env.LOG).toBe('debug');
  const expanded = JSON.stringify(servers).replace(/\$\{(\w+)\}/g, (_, name) =>
    JSON.stringify(env[`mcp_${name}`]).slice(1, -1),
  );
  expect(JSON.parse(expanded)).toMatchObject(mcpServers);
});

test("reads VS Code's shape with its variables", async () => {
  const text = `{ // mine
    "servers": {
      "a": { "type": "stdio", "command": "node", "args": ["\${workspaceFolder}/a.js"], "envFile": "a.env",
             "env": { "KEY": "\${input:a-key}", "WHO": "\${env:USER}" } },
      "b": { "type": "sse", "url": "https://b.example/events" }, } }`;
  const { servers, env, cwd, stderr } = await importFrom('.vscode/mcp.json', text, { 'a.env': 'TOKEN=hush' });
  expect(servers).toEqual({
    a: {
      transport: 'stdio',
      command: 'node',
      args: [`${cwd}/a.js`],
      env: { TOKEN: '${TOKEN}', KEY: '${A_KEY}', WHO: '${USER}' },
    },
    b: { transport: 'sse', url: 'https://b.example/events' },
  });
  expect(env).toEqual({ mcp_TOKEN: 'hush', mcp_A_KEY: '' });
  expect(stderr).toContain('The client asks for mcp_A_KEY when it starts.');
});

test("reads Codex's TOML, and skips disabled servers and this program", async () => {
  const text = `[mcp_servers.a]
    url = "https://a.example/mcp"
    bearer_token_env_var = "A_TOKEN"
    tool_timeout_sec = 90
    disabled_tools = ["drop"]
    [mcp_servers.off]
    command = "x"
    enabled = false
    [mcp_servers.utcp]
    command = "node"
    args = [${JSON.stringify(CLI)}, "serve"]
    [mcp_servers.again]
    command = "npx"
    args = ["-y", "utcp-wuce@latest"]`;
  const { source, servers, stdout } = await importFrom('config.toml', text);
  const headers = { Authorization: 'Bearer ${A_TOKEN}' };
  expect(servers).toEqual({ a: { transport: 'http', url: 'https://a.example/mcp', headers, timeout: 90 } });
  expect(source.exclude).toEqual(['a.drop']);
  expect(stdout).toContain('Skipped "off": it is disabled.\nSkipped "utcp": it is this program.');
});

test("reads Gemini's shape, and keeps the folder of a relative script", async () => {
  const mcpServers = {
    a: { command: 'node', args: ['a.js'], env: { KEY: '$MINE' }, timeout: 5000, includeTools: ['find'] },
    b: { httpUrl: 'https://b.example/mcp', headers: { Zone: '${ZONE:-eu}' } },
  };
  const { source, servers, cwd, env } = await importFrom(
    '.gemini/settings.json',
    { mcpServers },
    { 'a.js': '' },
  );
  expect(servers.a).toMatchObject({ cwd, env: { KEY: '${MINE}' }, timeout: 5 });
  expect([servers.b.headers.Zone, env]).toEqual(['${ZONE|ZONE_DEFAULT}', { mcp_ZONE_DEFAULT: 'eu' }]);
  expect(source.include).toEqual(['a.find', 'b.*']);
});

test('replaces a config only with --force, and then keeps a backup', async () => {
  const client = { mcpServers: { a: { command: 'x', env: { KEY: 'hush' } } } };
  const { code, stderr, cwd, read } = await importFrom('c.json', client, { '.utcp_config.json': '{}' });
  expect([code, read('.utcp_config.json'), read('.env')]).toEqual([1, '{}', '']);
  expect(stderr).toContain('.utcp_config.json already exists.');
  await runCli(['import', 'c.json', '--force'], { cwd });
  expect([read('.utcp_config.json.bak'), read('.env')]).toEqual(['{}', 'mcp_KEY=hush\n']);
});
