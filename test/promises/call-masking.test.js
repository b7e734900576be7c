import { expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { step } from '../support/envelopes.js';
import { tool, writeManual } from '../support/files.js';
import { startUpstream } from '../support/upstream.js';
import { openBridge } from './envelope-support.js';

const KEY = 'hunter2-0123456789abcdef';
const variables = { api_KEY: KEY };

test.each([
  ['a reply', 'http', '{"seen":"[redacted]"}'],
  ['an item of a stream', 'sse', '[{"seen":"[redacted]"}]'],
])('a credential in %s is masked before post-processing can cut it in two', async (_, type, expected) => {
  const upstream = await startUpstream(({ headers }, response) => {
    const reply = { seen: headers['x-api-key'] };
    if (type === 'http') return reply;
    response
      .writeHead(200, { 'content-type': 'text/event-stream' })
      .end(`data: ${JSON.stringify(reply)}\n\n`);
  });
  const template = {
    call_template_type: type,
    url: upstream.url,
    auth: { auth_type: 'api_key', api_key: '${KEY}' },
    ...(type === 'sse' && { reconnect: false }),
  };
  const bridge = await openBridge([writeManual([tool('echo', template)])], {
    variables,
    post_processing: [{ tool_post_processor_type: 'limit_strings', limit: KEY.length - 1 }],
  });

  expect(textOf(await bridge.callTool('api__echo'))).toBe(expected);
  expect(upstream.requests[0].headers['x-api-key']).toBe(KEY);
});

test('a credential in progress is masked, for a direct call and for a step', async () => {
  const probe = { call: ({ template, progress }) => progress(`Using ${template.token}`) };
  const manual = writeManual([tool('work', { call_template_type: 'probe', token: '${KEY}' })]);
  const bridge = await openBridge([manual], { variables }, { protocols: { probe } });
  const messages = [];
  const onProgress = ({ message }) => messages.push(message);

  await bridge.callTool('api__work', {}, { onProgress });
  await bridge.runEnvelope([step('work', 'api__work', {}, { stepMsg: 'Working' })], { onProgress });

  expect(messages).toEqual(['Using [redacted]', 'Working', 'Using [redacted]']);
});
