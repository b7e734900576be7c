import { expect, test } from 'vitest';
import { startTcp } from '../streams/servers.js';
import { connect } from '../support/client.js';
import { tool, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';

test('an argument is never expanded, and adds no cookie or parameter to a request', async () => {
  const upstream = await startUpstream();
  const template = {
    call_template_type: 'http',
    http_method: 'POST',
    url: `${upstream.url}/\${STAGE}?q={text}`,
    headers: { Cookie: 'note={text}' },
    body: { text: '${text}' },
  };
  const server = await connect([writeManual([tool('send', template, { text: 'string' })])], {
    env: { api_STAGE: 'live' },
  });
  const text = '${STAGE} $STAGE; role=admin&role=admin';

  await server.text('api__send', { text });

  const [{ url, headers, body }] = upstream.requests;
  const encoded = encodeURIComponent(text);
  expect([url, headers.cookie, JSON.parse(body)]).toEqual([
    `/live?q=${encoded}`,
    `note=${encoded}`,
    { text },
  ]);
});

test('an argument chooses no host, option or second line where the template leaves it open', async () => {
  const upstream = await startUpstream();
  const tcp = await startTcp((bytes, socket) => socket.end(bytes));
  const lines = {
    call_template_type: 'tcp',
    host: tcp.host,
    port: tcp.port,
    request_data_format: 'text',
    framing_strategy: 'delimiter',
    message_delimiter: '\\r\\n',
  };
  const flags = { call_template_type: 'cli', command_name: 'echo' };
  const server = await connect([
    writeManual([
      tool(
        'host',
        { call_template_type: 'http', url: `http://{host}:${upstream.port}/` },
        { host: 'string' },
      ),
      tool('line', lines, { text: 'string' }),
      tool('flags', flags, {}, { inputs: { type: 'object', additionalProperties: true } }),
    ]),
  ]);

  expect(await server.failure('api__host', { host: 'localhost' })).toContain('would choose the host');
  expect(await server.failure('api__line', { text: 'a\nb' })).toContain('would start a second message');
  expect([upstream.requests, tcp.requests]).toEqual([[], []]);
  expect(await server.text('api__flags', { mode: 'a' })).toBe('--mode a');
  for (const name of ['mode=b', ''])
    expect(await server.failure('api__flags', { [name]: 'a' })).toContain("not among the tool's inputs");
});
