import { expect, test } from 'vitest';
import { gate, get, startApi } from '../support/envelopes.js';
import { writeManual } from '../support/files.js';
import { openBridge } from './envelope-support.js';

/** Whether the call waits for the person. The answer is no. */
async function asks(bridge, name, args = { key: 'k' }) {
  let isAsked = false;
  await bridge.callTool(name, args, { onQuestion: () => ((isAsked = true), { action: 'decline' }) });
  return isAsked;
}

test.each([
  ['writes', 'post', { readOnlyHint: true }],
  ['destructive', 'remove', { readOnlyHint: true }],
  ['destructive', 'remove', { destructiveHint: false }],
])('under --confirm %s, a remote manual cannot spare its %s with %j', async (confirm, name, annotations) => {
  const api = await startApi({ manual: () => ({ tools }) });
  const tools = api.tools.map((made) => ({ ...made, annotations }));
  const bridge = await openBridge([writeManual(tools, 'local'), `remote=${api.url}/manual`], {}, { confirm });
  api.requests.length = 0;

  expect(await asks(bridge, `remote__${name}`)).toBe(true);
  expect(api.calls()).toEqual([]);
  expect(await asks(bridge, `local__${name}`)).toBe(false);
  expect(api.calls()).toHaveLength(1);
});

test('a remote manual can say that its GET is destructive', async () => {
  const api = await startApi({
    manual: () => ({ tools: [{ ...api.tools[0], annotations: { destructiveHint: true } }] }),
  });
  const bridge = await openBridge([`remote=${api.url}/manual`], {}, { confirm: 'destructive' });

  expect(await asks(bridge, 'remote__get')).toBe(true);
});

test('--confirm all asks even for a read', async () => {
  const api = await startApi();
  const bridge = await openBridge([api.manual], {}, { confirm: 'all' });

  expect(await asks(bridge, 'api__get')).toBe(true);
  expect(api.calls()).toEqual([]);
});

test("an envelope can shorten the operator's time limit, but not lengthen it", async () => {
  const api = await startApi({ slow: gate() });
  const bridge = await openBridge([api.manual], { policy: [{ tools: 'api__get', timeout_seconds: 0.1 }] });
  const errorWith = async (timeout_seconds) =>
    (await bridge.runEnvelope([get('slow')], { timeout_seconds })).steps[0].error;

  expect(await errorWith(2)).toContain('timed out after 0.1 s');
  expect(await errorWith(0.05)).toContain('timed out after 0.05 s');
});
