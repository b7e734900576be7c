import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { startYard } from '../grpc/servers.js';
import { connect, connectTo, ERAS } from '../support/client.js';
import { examplesIn } from '../support/docs.js';
import { get, post, startApi } from '../support/envelopes.js';
import { makeFolder, ROOT, tool, withConfig, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { PATIENCE, rpc, startServer } from './support.js';

const TRACE_ID = '4bf92f3577b34da6a3ce929d0e0e4736';
const parentOf = (digit) => `00-${TRACE_ID}-${String(digit).repeat(16)}-01`;
const lastTrace = ({ requests }) => requests.at(-1).headers.traceparent;

test.each(ERAS)(
  'passes on the trace of a %s client over stdio, through an MCP upstream and an envelope',
  async (era) => {
    const api = await startApi();
    const inner = await startServer([api.manual]);
    const hub = {
      name: 'hub',
      call_template_type: 'mcp',
      config: { mcpServers: { in: { transport: 'http', url: inner.url } } },
    };
    const { client, tools } = await connect([api.manual, ...withConfig({ manual_call_templates: [hub] })], {
      era,
    });
    await expect
      .poll(async () => (await tools()).map(({ name }) => name), PATIENCE)
      .toContain('hub__in__api__get');
    const call = (name, args, _meta) => client.callTool({ name, arguments: args, _meta });

    await call('api__get', { key: 'a' }, { traceparent: parentOf(1), tracestate: 'a=1', baggage: 'user=1' });
    const { traceparent, tracestate, baggage } = api.requests[0].headers;
    expect([traceparent, tracestate, baggage]).toEqual([parentOf(1), 'a=1', undefined]);
    await call('hub__in__api__get', { key: 'a' }, { traceparent: parentOf(2) });
    await call('run_envelope', { envelope: [get('a')] }, { traceparent: parentOf(3) });
    await call('hub__in__api__get', { key: 'a' });
    for (const malformed of [`${parentOf(4)}\r\nx: y`, parentOf(0), 'text'])
      await call('api__get', { key: 'a' }, { traceparent: malformed });
    expect(api.requests.slice(1).map(({ headers }) => headers.traceparent)).toEqual([
      parentOf(2),
      parentOf(3),
      ...Array.from({ length: 4 }),
    ]);
  },
);

test('takes the trace from the headers of every HTTP route, and gives it to gRPC as metadata', async () => {
  const [api, { port }] = await Promise.all([startApi(), startYard()]);
  const template = {
    call_template_type: 'grpc',
    host: '127.0.0.1',
    port,
    service_name: 'Yard',
    method_name: 'Whoami',
  };
  const server = await startServer([api.manual, writeManual([tool('whoami', template)], 'yard')]);
  const traced = (digit) => ({ traceparent: parentOf(digit) });
  const ways = [
    ...ERAS.map(
      (era) => async (headers) =>
        (await connectTo(server.url, { era, headers })).call('api__get', { key: 'a' }),
    ),
    (headers) => server.tool('api__get', { key: 'a' }, headers),
    (headers) => server.send('/rpc', { body: rpc('execute_commands', [get('a')]), headers }),
    async (headers) => (await server.socket(headers)).ask(rpc('execute_commands', [get('a')])),
  ];
  for (const [index, call] of ways.entries()) {
    await call(traced(index + 1));
    expect(lastTrace(api)).toBe(parentOf(index + 1));
  }
  const { json } = await server.tool('yard__whoami', {}, traced(9));
  expect(JSON.parse(json.metadataJson).traceparent).toBe(parentOf(9));
});

test('exports spans with the documented setup, also those still held at exit', async () => {
  const api = await startApi({ broken: (_request, response) => response.writeHead(500).end('private') });
  const collector = await startUpstream(() => ({}));
  const folder = makeFolder({ 'tracing.mjs': examplesIn('docs/deployment.md')['tracing.mjs'] });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  const env = {
    NODE_OPTIONS: `--import ${pathToFileURL(join(folder, 'tracing.mjs')).href}`,
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.url,
    OTEL_BSP_SCHEDULE_DELAY: '3600000',
  };
  const server = await startServer([api.manual], undefined, { env });
  await server.tool('run_envelope', { envelope: [post('a')] }, { traceparent: parentOf(1) });
  await server.tool('api__get', { key: 'broken' });
  const { client } = await connectTo(server.url);
  await client.callTool({
    name: 'api__remove',
    arguments: { key: 'a' },
    _meta: { traceparent: parentOf(2) },
  });
  server.child.kill('SIGTERM');
  await server.exited;

  const spans = collector.requests
    .flatMap(({ body }) => JSON.parse(body).resourceSpans)
    .flatMap(({ scopeSpans }) => scopeSpans.flatMap((scope) => scope.spans));
  const named = (name) => spans.find((span) => span.name === name);
  const ancestry = ({ name, parentSpanId }) => {
    const parent = spans.find(({ spanId }) => spanId === parentSpanId);
    return [name, ...(parent ? ancestry(parent) : [parentSpanId])];
  };
  const [step, failed, overMcp] = ['post', 'get', 'remove'].map((name) => named(`execute_tool api__${name}`));
  expect(ancestry(step)).toEqual(['execute_tool api__post', 'execute_tool run_envelope', '1'.repeat(16)]);
  expect(ancestry(overMcp)).toEqual(['execute_tool api__remove', 'tools/call api__remove', '2'.repeat(16)]);
  expect([step.traceId, overMcp.traceId]).toEqual([TRACE_ID, TRACE_ID]);
  expect(api.requests.map(({ headers }) => headers.traceparent)).toEqual(
    [step, failed, overMcp].map(({ traceId, spanId }) => `00-${traceId}-${spanId}-01`),
  );
  expect(failed.attributes).toContainEqual({ key: 'error.type', value: { stringValue: 'upstream_error' } });
  expect(JSON.stringify(spans)).not.toContain('private');
});
