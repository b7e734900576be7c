import { expect, test } from 'vitest';
import { parseManual } from '../../src/manual/manual.ts';
import { connect } from '../support/client.js';
import { makeFolder, withConfig } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

const URL = 'https://tides.example';
const INPUTS = { type: 'object', properties: { port: { type: 'string' } } };
const http = (more) => ({ call_template_type: 'http', url: URL, ...more });

async function read(document, context = {}) {
  const problems = [];
  const report = ({ message }) => problems.push(message);
  return {
    ...(await parseManual(document, { remote: false, customTypes: [], report, ...context })),
    problems,
  };
}

const readTemplate = async (template, manual) =>
  (await read({ ...manual, tools: [{ name: 't', inputs: INPUTS, tool_call_template: template }] })).tools[0]
    .template;

test('every dialect of one tool gives the same model, with no warning', async () => {
  const url = `${URL}/{port}`;
  const manuals = [
    {
      utcp_version: '1.1.0',
      tools: [{ name: 't', inputs: INPUTS, tool_call_template: http({ url, http_method: 'PUT' }) }],
    },
    {
      version: '0.1',
      tools: [
        {
          name: 't',
          inputs: INPUTS,
          tool_provider: { provider_type: 'http', url, http_method: 'PUT', auth: null },
        },
      ],
    },
    {
      provider_info: { name: 'x' },
      tools: [{ name: 't', parameters: INPUTS, provider: { type: 'http', url, method: 'put' } }],
    },
    {
      info: { title: 'x' },
      tools: [
        {
          name: 't',
          inputs: INPUTS,
          examples: [],
          tool_call_template: http({ url: `${URL}/\${port}`, http_method: 'PUT' }),
        },
      ],
    },
    {
      tools: [
        {
          name: 't',
          inputs: { port: 'string' },
          tags: null,
          tool_transport: { transport_type: 'http', url: `${URL}/{{port}}`, http_method: 'PUT' },
        },
      ],
    },
    {
      provider_type: 'http',
      name: 'x',
      url,
      http_method: 'PUT',
      tools: [{ name: 't', inputs: { port: 'str' } }],
    },
    [
      {
        name: 't',
        inputs: { port: { type: 'string' } },
        tool_call_template: http({ url: `${URL}/UTCP_ARG_port_UTCP_ARG`, method: 'PUT' }),
      },
    ],
  ];
  const [first, ...others] = await Promise.all(manuals.map((manual) => read(manual)));
  const { template } = first.tools[0];

  expect(template).toMatchObject({ url: `${URL}/UTCP_ARG_port_UTCP_END`, http_method: 'PUT' });
  for (const { tools, problems } of others) {
    expect(problems).toEqual([]);
    expect([tools[0].inputs, tools[0].template]).toEqual([INPUTS, template]);
  }
});

test('only a declared input turns a placeholder into an argument', async () => {
  const body = ['{port}', '{{port}}', '{{ .port }}', '${port}', '$port', '${other}', '{other}', '{"port":1}'];
  expect((await readTemplate(http({ body }))).body).toEqual([
    ...Array(4).fill('UTCP_ARG_port_UTCP_END'),
    ...body.slice(4),
  ]);
});

test('reads each spelling of auth, and the default of the manual', async () => {
  const authOf = async (auth, manual) => (await readTemplate(http({ auth }), manual)).auth;
  const key = (api_key, var_name, location = 'header') => [
    { auth_type: 'api_key', api_key, var_name, location },
  ];
  const manual = { auth: { auth_type: 'api_key', api_key: 'shared' } };

  expect(await authOf({ auth_type: 'bearer', api_key: '$T' })).toMatchObject(
    key('Bearer $T', 'Authorization'),
  );
  expect(
    await authOf({ auth_type: 'oauth2_user', access_token: 't', var_name: 'X', prefix: '' }),
  ).toMatchObject(key('t', 'X'));
  expect(await authOf({ type: 'apiKey', api_key_value: 'k', in: 'query' })).toMatchObject(
    key('k', 'X-Api-Key', 'query'),
  );
  expect(await authOf(null, manual)).toMatchObject(key('shared', 'X-Api-Key'));
  expect(await authOf({ auth_type: 'api_key', api_key: 'own' }, manual)).toMatchObject(
    key('own', 'X-Api-Key'),
  );
  expect(await authOf({ auth_type: 'none' }, manual)).toBeUndefined();
  expect(await readTemplate({ call_template_type: 'tcp', host: 'h', port: 1 }, manual)).not.toHaveProperty(
    'auth',
  );
});

test('names each field that has no effect and each tool that is left out', async () => {
  const auth = { auth_type: 'oauth2_user', access_token: 't', grant_type: 'device_code' };
  const templates = {
    a: http({
      http_method: 'GET',
      method: 'POST',
      auth,
      headers: { 'X-Key': '{key}' },
      allowed_communication_protocols: ['cli'],
    }),
    b: { call_template_type: 'sse', url: URL, aggregation: {}, max_event: 1 },
    c: {
      call_template_type: 'udp',
      host: 'h',
      port: 1,
      request_data_format: 'json',
      request_data_template: 'x',
    },
    d: { call_template_type: 'tcp', host: 'h', port: 70_000 },
    e: { call_template_type: 'direct-call' },
    f: undefined,
  };
  const { tools, problems } = await read({
    load_variables_from: [],
    variables: { nested: {} },
    tools: Object.entries(templates).map(([name, tool_call_template]) => ({ name, tool_call_template })),
  });

  expect(tools.map(({ name }) => name)).toEqual(['a', 'b', 'c']);
  expect(problems).toEqual([
    'The variable "nested" has no effect. Give it text or a number.',
    'The field "load_variables_from" has no effect. Remove it.',
    'Tool "a": The field "allowed_communication_protocols" has no effect on a tool. Move it to the source.',
    'Tool "a": The field "method" has no effect beside "http_method". Remove one of them.',
    expect.stringContaining('Tool "a": The field "grant_type" has no effect.'),
    'Tool "a": {key} in "headers" is not an input, so it is sent as it stands. Declare "key" in "inputs", or write ${key} for a variable.',
    'Tool "b": The field "aggregation" has no effect. Remove it.',
    'Tool "b": The field "max_event" has no effect. Did you mean "max_events"?',
    'Tool "c": The field "request_data_template" has no effect. Set "request_data_format" to "text" to use it.',
    'Tool "d" is left out. The field "port" is wrong: expected 1 to 65535.',
    expect.stringContaining('Tool "e" is left out. The template type "direct-call" is not supported.'),
    'Tool "f" is left out. It has no "tool_call_template". Add one.',
  ]);
});

test('a draft manual is called with typed arguments, defaults, variables and generated values', async () => {
  const upstream = await startUpstream();
  const properties = {
    n: { type: 'integer' },
    unit: { type: 'string', default: 'm' },
    note: { type: 'string' },
  };
  const manual = {
    variables: { base: upstream.url, wait: 5, key: '${KEY}' },
    auth: { auth_type: 'api_key', api_key: '${key}' },
    tools: [
      {
        name: 'log',
        inputs: { type: 'object', properties },
        tool_call_template: http({
          url: '${base}/log',
          http_method: 'POST',
          timeout: '${wait}',
          query_params: { unit: '{{unit}}', note: '{note}' },
          body: {
            n: '${n}',
            price: '$${n}',
            list: ['${note}', 1],
            at: '{{now}}',
            id: '{{uuid}}',
            $ref: '$ref ${wait}',
          },
        }),
      },
    ],
  };
  const server = await connect([`${makeFolder({ 'api.json': manual })}/api.json`], {
    env: { api_KEY: 'k-1234' },
  });
  await server.text('api__log', { n: 2 });

  expect(upstream.requests[0]).toMatchObject({ url: '/log?unit=m', headers: { 'x-api-key': 'k-1234' } });
  expect(JSON.parse(upstream.requests[0].body)).toEqual({
    n: 2,
    price: '$2',
    list: [1],
    at: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
    id: expect.stringMatching(/^[\da-f-]{36}$/),
    $ref: '$ref 5',
  });
});

test('loads the sources of each dialect of config', async () => {
  const upstream = await startUpstream(({ url }) => ({ url }));
  const manual = { tools: [{ name: 'get', tool_call_template: http({ url: `${upstream.url}/\${PAGE}` }) }] };
  const providers = [
    { name: 'listed', provider_type: 'text', file_path: 'manual.json' },
    { name: 'inside', type: 'http', url: `${upstream.url}/inside`, tools: [{ name: 'get' }] },
  ];
  const files = { 'manual.json': manual, 'providers.json': providers, 'keys.env': 'listed_PAGE=dotenv' };
  const wrapped = {
    name: 'wrapped',
    metadata: {},
    call_template: { call_template_type: 'text', file_path: 'manual.json' },
  };
  const config = {
    providers_file_path: 'providers.json',
    providers: wrapped,
    tool_repository: { tool_repository_type: 'in_memory' },
    variable_loaders: [
      { loader_type: 'env', prefix: 'UTCP_' },
      { type: 'dotenv', env_file_path: 'keys.env' },
    ],
  };
  const [server, bare] = await Promise.all([
    connect(withConfig(config, files), { env: { UTCP_wrapped_PAGE: 'prefixed' } }),
    connect([`${makeFolder(files)}/providers.json`]),
  ]);

  expect(await server.json('listed__get')).toEqual({ url: '/dotenv' });
  expect(await server.json('wrapped__get')).toEqual({ url: '/prefixed' });
  expect(await bare.json('inside__get')).toEqual({ url: '/inside' });
  expect(server.stderr()).not.toContain('has no effect');
});
