import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import '@utcp/http';
import { UtcpClient, UtcpManualSerializer } from '@utcp/sdk';
import '@utcp/text';
import { load } from 'js-yaml';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openBridge } from '../http/support.js';
import { connect } from '../support/client.js';
import { CORPUS, makeFolder, needCorpus, tool, writeManual } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const VARIABLES = { api_API_KEY: 'hush-1' };

/** Converts a document, and makes each call through the official SDK and through this program. */
async function convertAndCall(document, upstream, calls) {
  const cwd = makeFolder({ 'old.json': document });
  const { stdout, stderr, code } = await runCli(['convert', 'old.json'], {
    cwd,
    env: { old_API_KEY: 'hush-2' },
  });
  expect(code).toBe(0);
  expect(stdout + stderr).not.toContain('hush');

  for (const method of ['log', 'info']) vi.spyOn(console, method).mockImplementation(() => {});
  onTestFinished(() => vi.restoreAllMocks());
  const source = {
    name: 'api',
    call_template_type: 'text',
    content: stdout,
    allowed_communication_protocols: ['http'],
  };
  const sdk = await UtcpClient.create(cwd, { variables: VARIABLES, manual_call_templates: [source] });
  onTestFinished(() => sdk.close());
  const server = await connect([join(makeFolder({ 'api.json': stdout }), 'api.json')], { env: VARIABLES });
  const seen = () =>
    upstream.requests
      .splice(0)
      .map(({ method, url, headers, body }) => [method, url, headers['x-key'], headers['x-zone'], body]);
  for (const [name, args] of calls) await sdk.callTool(`api.${name}`, args);
  const requests = seen();
  for (const [name, args] of calls) await server.text(`api__${name}`, args);
  expect(seen()).toEqual(requests);
  expect(server.stderr()).toBe('');
  return { requests, stderr };
}

test('older dialects become a manual that the official SDK calls as we do', async () => {
  const upstream = await startUpstream();
  const find = {
    call_template_type: 'http',
    url: '${BASE}/items/${id}',
    query_params: { q: '${text}', n: '${limit}', mode: 'a&b' },
    headers: { 'X-Zone': '${zone}' },
  };
  const inputs = { id: 'string', text: 'string', limit: 'integer', zone: 'string' };
  const finder = tool('find', find, inputs);
  finder.inputs.required = ['id', 'text'];
  const document = {
    variables: { BASE: upstream.url },
    auth: { auth_type: 'api_key', api_key: 'hush-0', var_name: 'X-Key' },
    tools: [
      finder,
      {
        name: 'add',
        inputs: { title: 'string' },
        tool_provider: { provider_type: 'HTTP', method: 'post', url: '${BASE}/items', timeout: 5 },
      },
      tool('peek', { call_template_type: 'http', http_method: 'HEAD', url: '${BASE}/' }),
    ],
  };
  const { requests, stderr } = await convertAndCall(document, upstream, [
    ['find', { id: 'a/b', text: 'x', n: 2, 'X-Zone': 'eu' }],
    ['add', { body: { title: 'New' } }],
  ]);
  expect(requests).toEqual([
    ['GET', '/items/a%2Fb?q=x&mode=a%26b&n=2', 'hush-1', 'eu', ''],
    ['POST', '/items', 'hush-1', undefined, '{"title":"New"}'],
  ]);
  expect(stderr.replaceAll('utcp-wuce: warning: ', '').trimEnd().split('\n')).toMatchInlineSnapshot(`
    [
      "find: The argument "zone" is now "X-Zone".",
      "find: The argument "limit" is now "n".",
      "add: The caller now gives all of "body" as one argument.",
      "add: UTCP 1.1 has no "timeout", so it is left out.",
      "peek: Left out. UTCP 1.1 cannot express the method HEAD.",
      "A secret that the source holds in full is now the variable API_KEY. Set it as MANUAL_API_KEY, with the new manual's name.",
    ]
  `);
});

test('so does an OpenAPI document', async () => {
  const upstream = await startUpstream();
  const parameter = (name, place) => ({ name, in: place, type: 'string', required: place === 'path' });
  const part = { $ref: '#/definitions/Part' };
  const document = {
    swagger: '2.0',
    host: `127.0.0.1:${upstream.port}`,
    schemes: ['http'],
    securityDefinitions: { key: { type: 'apiKey', in: 'header', name: 'X-Key' } },
    security: [{ key: [] }],
    definitions: { Part: { type: 'object', properties: { parts: { type: 'array', items: part } } } },
    paths: {
      '/parts/{id}': {
        put: {
          operationId: 'put',
          parameters: [
            parameter('id', 'path'),
            parameter('X-Zone', 'header'),
            parameter('id', 'query'),
            { name: 'part', in: 'body', schema: part },
          ],
        },
      },
      '/login': { post: { operationId: 'login', parameters: [parameter('user', 'formData')] } },
    },
  };
  const { requests } = await convertAndCall(document, upstream, [
    ['put', { id_in_url: '7', 'X-Zone': 'eu', id: '8', body: { parts: [{}] } }],
    ['login', { body: { user: 'ada' } }],
  ]);
  expect(requests).toEqual([
    ['PUT', '/parts/7?id=8', 'hush-1', 'eu', '{"parts":[{}]}'],
    ['POST', '/login', 'hush-1', undefined, 'user=ada'],
  ]);
});

test('cookies, styles and uploads are sent as before, from a manual that the official SDK loads', async () => {
  const upstream = await startUpstream();
  const list = { type: 'array', items: { type: 'string' } };
  const file = { type: 'string', format: 'binary' };
  const post = (operationId, type, schema, parameters) => ({
    post: { operationId, parameters, requestBody: { content: { [type]: { schema } } } },
  });
  const paths = {
    '/{at}': post('raw', 'image/png', file, [
      { name: 'at', in: 'path', required: true, style: 'matrix', schema: list },
      { name: 'tags', in: 'query', style: 'pipeDelimited', schema: list },
      { name: 'visit', in: 'cookie', required: true, schema: { type: 'string' } },
    ]),
    '/form': post('form', 'multipart/form-data', { type: 'object', properties: { photo: file } }),
  };
  const cwd = makeFolder({ 'old.json': { openapi: '3.0.3', servers: [{ url: upstream.url }], paths } });
  const { stdout, stderr } = await runCli(['convert', 'old.json'], { cwd });
  expect(stderr).toContain(
    'raw: UTCP 1.1 cannot express the cookie "visit", so only utcp-wuce sends it as the API expects.',
  );
  expect(new UtcpManualSerializer().validateDict(JSON.parse(stdout)).tools).toHaveLength(2);

  const api = await openBridge({ sources: [join(makeFolder({ 'api.json': stdout }), 'api.json')] });
  await api.text('api.raw', { at: ['a', 'b'], tags: ['c', 'd'], visit: '7', body: btoa('raw bytes') });
  await api.text('api.form', { body: { photo: btoa('part bytes') } });
  const [raw, form] = upstream.requests;
  expect([decodeURI(raw.url), raw.headers.cookie, raw.body]).toEqual([
    '/;at=a,b?tags=c|d',
    'visit=7',
    'raw bytes',
  ]);
  expect(form.body).toMatch(/name="photo"; filename=.*\r\n\r\npart bytes\r\n/s);
  expect(api.problems).toEqual([]);
});

test('a program with its arguments becomes one quoted command', async () => {
  const outputs = { type: 'string', description: 'The greeting' };
  const source = writeManual([
    tool(
      'show',
      { type: 'cli', command: 'printf', args: ["<%s> it's", 'to ${who}'] },
      { who: 'string' },
      { outputs },
    ),
  ]);
  const output = join(makeFolder(), 'new.yaml');
  await runCli(['convert', source, '--output', output]);
  expect(load(readFileSync(output, 'utf8')).tools[0].outputs).toEqual(outputs);
  expect(await (await connect([output])).text('new__show', { who: "a'; b" })).toBe("<to a'; b> it's");
});

test('the official SDK accepts real documents once converted', async (context) => {
  needCorpus(context);
  const folder = join(CORPUS, 'openapi');
  const files = readdirSync(folder).filter((name) => /^(?:readme|petstore|docker)/.test(name));
  const config = {
    manual_call_templates: files.map((name) => ({
      call_template_type: 'file',
      file_path: join(folder, name),
    })),
  };
  const { stdout } = await runCli(['convert', join(makeFolder({ 'all.json': config }), 'all.json')]);
  expect(new UtcpManualSerializer().validateDict(JSON.parse(stdout)).tools.length).toBeGreaterThan(150);
});
