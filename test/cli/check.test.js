import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeFolder, tool } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

async function check(files, ...args) {
  const cwd = makeFolder(files);
  const { code, stdout, stderr } = await runCli(['check', ...args], { cwd });
  expect(stderr).toBe('');
  return { code, cwd, stdout, lines: stdout.replaceAll(cwd, '').trimEnd().split('\n') };
}

test('reports every fault of a manual with its place and its fix', async () => {
  const manual = `tools:
  - name: get
    inputs: { type: object, properties: { order_id: { type: strng } } }
    tool_call_template:
      call_template_type: http
      http_methd: GET
      url: http://shop.example/{orderid}
      headers: { Authorization: "Bearer \${TOKEN}" }
  - name: run
    inputs: { type: object, properties: { code: { type: string } } }
    tool_call_template:
      call_template_type: cli
      commands:
        - command: no-such-program
        - command: sh -c UTCP_ARG_code_UTCP_END
  - name: broken
    tool_call_template: { call_template_type: http, url: "https://a.example", http_method: FETCH }
`;
  const { code, lines } = await check({ 'my-shop.yaml': manual }, 'my-shop.yaml');
  expect(code).toBe(1);
  expect(lines).toMatchInlineSnapshot(`
    [
      "my-shop.yaml:3:55: warning: Tool "get": The input "order_id" has the unknown type "strng". Did you mean "string"?",
      "my-shop.yaml:6:7: error: Tool "get": The field "http_methd" has no effect. Did you mean "http_method"?",
      "my-shop.yaml:7:7: error: Tool "get": The placeholder "orderid" names no input. Did you mean "order_id"?",
      "my-shop.yaml:7:7: error: Tool "get": Plain http to shop.example is not encrypted, so it is refused. Use a secure address, or set "allow_insecure_http": true on the source "my_shop" (--allow-insecure-http).",
      "my-shop.yaml:8:18: error: Tool "get": The variable my__shop_TOKEN is not set. Set my__shop_TOKEN in the config's "variables", an env file or the environment.",
      "my-shop.yaml:14:11: error: Tool "run": The program "no-such-program" is not on PATH. Install it, or give its full path.",
      "my-shop.yaml:15:11: error: Tool "run": The argument "code" is handed to sh -c, which runs it as code. Pass it to the program directly, or after the script, as in sh -c '… "$1"' sh ARGUMENT.",
      "my-shop.yaml:17:79: error: Tool "broken" is left out. The field "http_method" is wrong: expected one of "GET"|"POST"|"PUT"|"DELETE"|"PATCH"|"HEAD"|"OPTIONS"|"TRACE".",
      "",
      "2 tools, 7 errors, 1 warning",
    ]
  `);
});

test('checks a config, its manuals and overrides offline, contacting and starting nothing', async () => {
  const upstream = await startUpstream();
  const config = `{
  "load_variables_from": [{ "variable_loader_type": "dotenv", "env_file_path": ".env" }],
  "manual_call_templates": [
    { "name": "web", "call_template_type": "http", "url": "${upstream.url}" },
    { "name": "made", "call_template_type": "cli", "commands": [{ "command": "touch started" }] },
    { "name": "up", "call_template_type": "mcp", "config": { "mcpServers": { "a": { "command": "no-such-server" } } },
      "overrides": { "find": { "call_template_type": "htp" } } },
    { "call_template_type": "file", "file_path": "local.json" },
    { "call_template_type": "file", "file_path": "cut.json" }
  ]
}`;
  const local = { tools: [tool('ls', { call_template_type: 'cli', commands: ['ls'] })] };
  const { lines, cwd } = await check(
    { 'c.json': config, 'local.json': local, 'cut.json': '{\n "tools": [' },
    'c.json',
    '--offline',
  );
  expect([upstream.requests, existsSync(join(cwd, 'started'))]).toEqual([[], false]);
  expect(lines.map((line) => line.replace(/ Use one of.*/, ''))).toMatchInlineSnapshot(`
    [
      "c.json:2:3: warning: The env file /.env does not exist. Create it, or correct the path.",
      "c.json:4:5: warning: Its tools are not checked: that would contact or start it.",
      "c.json:5:5: warning: Its tools are not checked: that would contact or start it.",
      "c.json:6:5: warning: Its tools are not checked: that would contact or start it.",
      "c.json:6:85: error: The program "no-such-server" is not on PATH. Install it, or give its full path.",
      "c.json:7:22: error: The override "find" is not used. The template type "htp" is not supported. Did you mean "http" or "mcp" or "tcp"?",
      "local.json:1:11: error: Tool "ls" is left out: this source may not supply "cli" tools. To allow it, set "allowed_communication_protocols": ["cli"] on the source "local" in the config.",
      "cut.json:2:12: error: It did not load. The JSON is cut off at line 2, column 12. Save or download the whole file again.",
      "",
      "0 tools, 4 errors, 4 warnings",
    ]
  `);
});

test('gives each fault of an unusable config as JSON, and goes on to its sources', async () => {
  const config =
    'policy:\n  - tools: a\n    retries: many\nlimits:\n  http_seconds: -1\nload_variables_from: [{}]\nroots: [gone]\nproviders: [{type: file, file_path: m.yaml}]';
  const { code, stdout, cwd } = await check(
    { 'c.yaml': config, 'm.yaml': 'tools: [{name: a}]' },
    '--config',
    'c.yaml',
    '--json',
  );
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({
    ok: false,
    problems: [
      { message: expect.stringContaining('Expected each variable loader') },
      { message: `"roots" names ${join(cwd, 'gone')}, which does not exist. Check the path.` },
      { severity: 'error', file: join(cwd, 'c.yaml'), line: 3, column: 5, path: 'policy[0].retries' },
      { severity: 'error', line: 5, column: 3, path: 'limits.http_seconds' },
      { file: join(cwd, 'm.yaml'), message: expect.stringContaining('Tool "a" is left out') },
    ],
  });
});

test('names a key that many operations share once, and plans envelopes against the other sources', async () => {
  const api = `openapi: 3.0.0
servers: [{ url: "https://api.example" }]
components: { securitySchemes: { key: { type: apiKey, in: header, name: X-Key } } }
paths:
  /a: { get: { operationId: a, security: [{ key: [] }] } }
  /b: { get: { operationId: b, security: [{ key: [] }] } }
  /open: { get: { operationId: open } }
`;
  const saved =
    'steps:\n  - { stepName: A, actionType: api.open }\n  - { stepName: B, actionType: api.opne }\n';
  const plain = '[\n  {"stepName": "A", "actionType": "api.open", "observe": "never"}\n]';
  const { lines } = await check({ 'api.yaml': api, 'job.wuce.yaml': saved, 'plain.json': plain }, '.');
  expect(lines).toMatchInlineSnapshot(`
    [
      "api.yaml:5:9: error: Tool "a" and 1 more: The variable api_API_KEY is not set. Set api_API_KEY in the config's "variables", an env file or the environment.",
      "job.wuce.yaml:3:5: error: Step "B": There is no tool "api.opne". Did you mean "api.open"?",
      "plain.json:2:3: error: Step "A": It observes "never", which no step yields. Add it to the "yield" of a step.",
      "",
      "4 tools, 3 errors, 0 warnings",
    ]
  `);
});

test('does not repeat the login or the key in the address of a source', async () => {
  const upstream = await startUpstream(({ url }, response) => response.writeHead(404).end(url));
  const { lines } = await check(
    {},
    `http://ada:hush-word@127.0.0.1:${upstream.port}/utcp?api_key=hush%2Bkey`,
  );
  expect(lines[0]).toBe(
    `${upstream.url}/utcp: error: It did not load. 127.0.0.1:${upstream.port} answered HTTP 404. /utcp?api_key=[redacted]`,
  );
});

test('warnings alone do not fail', async () => {
  const files = {
    'c.yaml': 'policy: [{ tools: api.helo, deny: true }]',
    'api.json': [tool('hello', { type: 'text', content: '' })],
  };
  const { code, lines } = await check(files, 'api.json', '--config', 'c.yaml');
  expect([code, lines[0]]).toEqual([
    0,
    'c.yaml:1:12: warning: The policy rule for "api.helo" matches no tool. Did you mean "api.hello"?',
  ]);
});
