import { expect, test } from 'vitest';
import { tool, withConfig } from '../support/files.js';
import { runCli } from '../support/program.js';
import { startUpstream } from '../support/upstream.js';

const LIMITS =
  `document_bytes reply_bytes nesting_levels http_seconds command_seconds stream_seconds stream_items
  result_characters result_bytes question_seconds run_retention_days sessions session_seconds`.split(/\s+/);
const ALGORITHMS = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519'.split(' ');

function everyKey({ url, port }) {
  const template = { call_template_type: 'http', url };
  const allowance = { rate_limit: '5/s', request_bytes: 1000 };
  const grant = { tools: ['api.*'], metrics: true, ...allowance };
  const scope = {
    only_include_tools: ['api.get'],
    exclude_tools: ['inline.get'],
    only_include_manuals: ['api'],
    exclude_manuals: ['inline'],
  };
  const config = {
    manual_call_templates: [
      {
        name: 'api',
        call_template_type: 'file',
        file_path: 'api.json',
        allowed_communication_protocols: ['http'],
        include: ['*'],
        exclude: ['spare'],
        allow_insecure_http: true,
        allow_private_network: true,
        overrides: { get: template },
      },
      { name: 'inline', ...template, tools: [tool('get', template)] },
      { name: 'shop', call_template_type: 'file', file_path: 'shop.json', base_url: url },
    ],
    providers_file_path: 'providers.json',
    variables: { api_TOKEN: '${TOKEN}' },
    load_variables_from: [
      { variable_loader_type: 'dotenv', env_file_path: 'keys.env' },
      { loader_type: 'env', prefix: 'UTCP_' },
    ],
    post_processing: [
      { tool_post_processor_type: 'filter_dict', exclude_keys: ['a'], only_include_keys: ['b'], ...scope },
      { tool_post_processor_type: 'limit_strings', limit: 10, ...scope },
      { type: 'filter_dict', allowed_keys: ['b'] },
      { type: 'limit_strings', max_length: 10 },
    ],
    tool_repository: { tool_repository_type: 'in_memory' },
    tool_search_strategy: { tool_search_strategy_type: 'tag_and_description_word_match' },
    policy: [
      { tools: 'api.*', confirm: true, deny: false, timeout_seconds: 5, retries: 1, idempotent: true },
      ...[30, '5/s', '10/minute', '100/hour', { calls: 1, per_seconds: 2 }].map((rate_limit) => ({
        tools: ['api.get'],
        rate_limit,
      })),
    ],
    domains: { store: 'shop' },
    roots: ['.'],
    limits: Object.fromEntries(LIMITS.map((key) => [key, 10_000])),
    store: `postgres://127.0.0.1:${port}/runs`,
    server: {
      public_url: url,
      allowed_hosts: ['tools.example'],
      allowed_origins: ['https://app.example'],
      api_keys: [{ name: 'ann', key: 'ann-0123456789abcdef', ...grant }],
      oauth: {
        issuer: url,
        audience: 'tools',
        jwks_uri: `${url}/keys`,
        algorithms: ALGORITHMS,
        scopes: ['use'],
        subject_claim: 'email',
        callers: [{ subject: 'ann', scope: 'use', claims: { group: 'crew' }, ...grant }],
        page_header: 'X-Token',
        page_audience: ['page'],
        allow_insecure_http: true,
      },
      ...allowance,
      log_format: 'text',
      audit: true,
      audit_file: 'audit.log',
      metrics: true,
      drain_seconds: 5,
    },
  };
  const files = {
    'api.json': { tools: [tool('get', template), tool('spare', template)] },
    'shop.json': { openapi: '3.0.0', paths: { '/a': { get: { operationId: 'get', summary: 'Gets' } } } },
    'providers.json': [{ name: 'old', provider_type: 'http', url, tools: [tool('get', template)] }],
    'keys.env': 'TOKEN=example-token',
  };
  return { config, files };
}

test('every released key of the config is still read', async () => {
  const { config, files } = everyKey(await startUpstream());
  const args = withConfig({ ...config, no_such_key: true }, files);

  const { stdout } = await runCli(['check', '--offline', '--json', ...args]);

  // The last key shows that one which is no longer read would be reported.
  const { tools, problems } = JSON.parse(stdout);
  expect(problems.map(({ message }) => message).toSorted()).toEqual([
    expect.stringContaining('"no_such_key"'),
    expect.stringContaining('"tool_search_strategy"'),
  ]);
  expect(tools).toBe(4);
});
