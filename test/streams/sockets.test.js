import { once } from 'node:events';
import { expect, test } from 'vitest';
import { tool } from '../support/files.js';
import {
  flood,
  partial,
  PATIENT,
  serve,
  serveSources,
  startTcp,
  startUdp,
  writeByteByByte,
} from './servers.js';

const tcp = ({ host, port }, more) => ({ call_template_type: 'tcp', host, port, ...more });
const udp = ({ host, port }, more) => ({ call_template_type: 'udp', host, port, ...more });
const toolsOf = (templates, make) =>
  Object.entries(templates).map(([name, more]) => tool(name, make(more), { a: 'string', b: 'integer' }));
const hex = (text) => Buffer.from(text).toString('hex');
const PAYLOAD = '{"a":"é"}';

test('tcp speaks all four framings, with replies that arrive a byte at a time', async () => {
  const echo = await startTcp((bytes, socket) => writeByteByByte(socket, Buffer.concat([bytes, bytes])));
  const closing = await startTcp((bytes, socket) => writeByteByByte(socket, bytes).then(() => socket.end()));
  const prefix = { framing_strategy: 'length_prefix' };
  const delimited = { framing_strategy: 'delimiter' };
  const cases = {
    prefix: [prefix, `0000000a${hex(PAYLOAD)}`],
    short: [{ ...prefix, length_prefix_bytes: 1 }, `0a${hex(PAYLOAD)}`],
    little: [
      { ...prefix, length_prefix_bytes: 8, length_prefix_endian: 'little' },
      `0a00000000000000${hex(PAYLOAD)}`,
    ],
    nul: [delimited, `${hex(PAYLOAD)}00`],
    escapes: [{ ...delimited, message_delimiter: String.raw`\r\n\xff` }, `${hex(PAYLOAD)}0d0aff`],
    literal: [
      { ...delimited, message_delimiter: '\\n', interpret_escape_sequences: false },
      hex(`${PAYLOAD}\\n`),
    ],
    fixed: [{ framing_strategy: 'fixed_length', fixed_message_length: 10 }, hex(PAYLOAD)],
  };
  const server = await serve([
    ...toolsOf(cases, ([more]) => tcp(echo, more)),
    ...toolsOf(
      { stream: {}, raw: { response_byte_format: null }, latin: { response_byte_format: 'latin-1' } },
      (more) => tcp(closing, more),
    ),
    tool('quiet', tcp(echo, { timeout: 1500 })),
  ]);

  for (const [name, [, sent]] of Object.entries(cases)) {
    expect([name, await server.text(`api__${name}`, { a: 'é' })]).toEqual([name, PAYLOAD]);
    expect(echo.requests.at(-1).toString('hex')).toBe(sent);
  }
  expect(await server.text('api__stream', { a: 'é' })).toBe(PAYLOAD);
  expect(await server.text('api__latin', { a: 'é' })).toBe('{"a":"Ã©"}');
  expect((await server.call('api__raw', { a: 'é' })).content[0].resource.blob).toBe(
    Buffer.from(PAYLOAD).toString('base64'),
  );
  expect((await server.call('api__quiet')).content[0]).toEqual({ type: 'text', text: '{}{}' });
  expect(await server.failure('api__short', { a: 'x'.repeat(300) })).toContain(
    'a 1-byte length prefix allows 255',
  );
});

test('an argument never becomes a second message', async () => {
  const upstream = await startTcp((bytes, socket) => socket.end(bytes));
  const text = { request_data_format: 'text' };
  const delimited = (message_delimiter) => ({ ...text, framing_strategy: 'delimiter', message_delimiter });
  const templates = {
    line: { ...delimited('\\r\\n'), request_data_template: 'GET UTCP_ARG_a_UTCP_ARG\r\n' },
    joined: delimited('||'),
    stream: { ...text, request_data_template: 'GET {a}\n' },
    json: { ...text, request_data_template: '{"a":"${a}"}' },
  };
  const server = await serve(toolsOf(templates, (more) => tcp(upstream, more)));

  expect(await server.failure('api__line', { a: 'k\nDEL k' })).toBe(
    'api__line failed: The argument "a" holds a line break or NUL, which would start a second message. Remove it.',
  );
  expect(await server.failure('api__stream', { a: 'k\rDEL k' })).toContain('would start a second message');
  expect(await server.failure('api__joined', { a: 'k||DEL k' })).toContain('holds the delimiter "||"');
  expect(await server.failure('api__joined', { a: 'k|' })).toContain('holds the delimiter "||"');
  expect(upstream.requests).toEqual([]);

  expect(await server.text('api__line', { a: '$KEY' })).toBe('GET $KEY');
  expect(await server.text('api__joined', { b: 2, a: 'one' })).toBe('one 2');
  expect(await server.json('api__json', { a: '"}\n{"a":"' })).toEqual({ a: '"}\n{"a":"' });
  expect(upstream.requests[0].toString()).toBe('GET $KEY\r\n');
});

test('a hostile or broken tcp server costs one call', async () => {
  const upstream = await startTcp((bytes, socket) => {
    if (bytes.includes('huge')) socket.write(Buffer.alloc(8, 0xff));
    if (bytes.includes('endless')) flood(socket, 'é'.repeat(5000));
    if (bytes.includes('dies')) socket.end(Buffer.from('000000000000000961', 'hex'));
  });
  const gone = await startTcp(() => {});
  const templates = {
    prefix: { framing_strategy: 'length_prefix', length_prefix_bytes: 8, timeout: '${b}' },
    delimiter: { framing_strategy: 'delimiter' },
    stream: { max_response_size: 5 },
  };
  const server = await serve([...toolsOf(templates, (more) => tcp(upstream, more)), tool('gone', tcp(gone))]);
  const tooLarge = `The reply is larger than 65536 bytes. Raise the template's "max_response_size" to allow it.`;

  expect(await server.failure('api__prefix', { a: 'huge' })).toBe(`api__prefix failed: ${tooLarge}`);
  expect(await server.failure('api__delimiter', { a: 'endless' })).toContain(tooLarge);
  expect(await server.failure('api__prefix', { a: 'dies' })).toContain(
    'closed the connection 9 bytes into its reply',
  );
  expect(await server.failure('api__prefix', { a: 'silent', b: 100 })).toContain('timed out after 0.1 s');
  expect(await partial(server, 'api__stream', { a: 'endless' })).toEqual({
    text: 'éé',
    notice: expect.stringContaining('cut short after 5 bytes'),
  });
  await once(gone.server.close(), 'close');
  expect(await server.failure('api__gone')).toContain(`Cannot reach 127.0.0.1:${gone.port}`);

  const cancelling = new AbortController();
  const cancelled = server.call('api__delimiter', { a: 'wait' }, { signal: cancelling.signal });
  await expect.poll(() => upstream.requests.at(-1).toString(), PATIENT).toContain('wait');
  cancelling.abort();
  await expect(cancelled).rejects.toThrow(/abort/i);
  await expect.poll(() => upstream.sockets.size, PATIENT).toBe(0);
});

test('udp joins datagrams, ignores strangers, and bounds its wait', async () => {
  const stranger = await startUdp(() => {});
  const upstream = await startUdp((request, reply, sender) => {
    if (request.includes('silent')) return;
    stranger.socket.send('forged', sender.port, sender.address, () => {
      const parts = request.includes('large') ? ['x'.repeat(60), 'y'.repeat(60)] : [[0x61, 0xc3], [0xa9]];
      parts.forEach((part) => reply(Buffer.from(part)));
    });
  });
  const count = (number_of_response_datagrams) => ({ number_of_response_datagrams, timeout: '${b}' });
  const server = await serve(
    toolsOf({ none: count(0), one: count(1), two: count(2), three: count(3) }, (more) => udp(upstream, more)),
    { limits: { reply_bytes: 100 } },
  );

  expect(await server.text('api__two', { a: 'x' })).toBe('aé');
  expect(upstream.requests).toEqual(['{"a":"x"}']);
  expect((await server.call('api__one')).content[0].resource.blob).toBe('YcM=');
  expect(await partial(server, 'api__three')).toEqual({
    text: 'aé',
    notice: expect.stringContaining('after 2 datagrams'),
  });
  expect((await partial(server, 'api__two', { a: 'large' })).notice).toContain('larger than 100 bytes');
  expect(await server.failure('api__one', { a: 'silent', b: 100 })).toContain('timed out after 0.1 s');
  expect(await server.failure('api__one', { a: 'x'.repeat(70_000) })).toContain('too many for one datagram');
  expect((await server.call('api__none', { a: 'silent note' })).isError).toBeFalsy();
  await expect.poll(() => upstream.requests.at(-1), PATIENT).toBe('{"a":"silent note"}');
});

test('both are sources of manuals, also in the way of the Go SDK', async () => {
  const manual = JSON.stringify({ tools: [{ name: 'ping', inputs: { n: 'integer' }, tool_provider: {} }] });
  const isDiscovery = (request) => ['{"type":"utcp"}', '{"action":"list"}\n', 'DISCOVER'].includes(request);
  const streams = await startTcp((bytes, socket) => {
    if (isDiscovery(bytes.toString())) socket.write(manual);
    else if (bytes.includes('\n')) socket.write(bytes);
    else socket.end(bytes);
  });
  const datagrams = await startUdp((request, reply) =>
    (isDiscovery(request) ? [manual.slice(0, 9), manual.slice(9)] : [request]).forEach(reply),
  );
  const server = await serveSources(
    [
      { name: 'tcp', ...tcp(streams, { port: '${PORT}' }) },
      { name: 'udp', ...udp(datagrams) },
      { name: 'gotcp', ...tcp(streams, { wire_format: 'go', timeout: 0 }) },
      { name: 'goudp', ...udp(datagrams, { wire_format: 'go' }) },
    ],
    { variables: { PORT: streams.port } },
  );

  expect(await server.json('tcp__ping', { n: 1 })).toEqual({ n: 1 });
  expect(await server.json('udp__ping', { n: 1 })).toEqual({ n: 1 });
  expect(await server.json('gotcp__ping', { n: 1 })).toEqual({ tool: 'gotcp.ping', args: { n: 1 } });
  expect(await server.json('goudp__ping', { n: 1 })).toEqual({ tool: 'goudp.ping', args: { n: 1 } });
});
