import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect, CONNECTIONS, connectTo } from '../support/client.js';
import { step, withRuns } from '../support/envelopes.js';
import { makeFolder } from '../support/files.js';
import { startHttp } from '../support/program.js';
import { startLegacy, startModern } from './servers/http.js';
import { MODERN, node, openServers, PATIENCE, plain, untilListed, withServers } from './support.js';

const say = (word) => ({ action: 'accept', content: { word } });
const textIn = ({ result }) => result.content[0].text;

/** One server for each way in which a question can arrive. */
async function everyKind(env) {
  return {
    older: plain(),
    modern: { ...node(MODERN), env },
    older_http: { url: (await startLegacy()).url },
    older_sse: { url: (await startLegacy({ sse: true })).url },
    modern_http: { url: (await startModern()).url },
  };
}

test.each(CONNECTIONS)(
  'a $era client on $transport is asked by every kind of server, also in an envelope',
  async (connection) => {
    const STARTS = join(makeFolder(), 'starts');
    const servers = await everyKind({ STARTS });
    const names = Object.keys(servers).map((name) => `hub__${name}__ask`);
    const onElicit = ({ message }) => say(/\w+(?=\?)/.exec(message)[0]);
    const server = withRuns(await connect(withServers(servers), { ...connection, onElicit }));
    await untilListed(server, ...names);

    for (const name of names) expect(await server.text(name, { message: 'Overwrite?' })).toBe('Overwrite');
    expect(await server.text('hub__older__long_number', { n: 2 ** 60 })).toMatch(/^1152921504606\d{6}$/);
    const steps = names.map((name, index) => step(`s${index}`, name, { message: `word${index}?` }));
    const report = await server.run(steps);
    expect(report.steps.map(({ output }) => output)).toEqual(names.map((_name, index) => `word${index}`));
    // A modern client probes a second copy of the program, which may get as far as starting its own servers.
    const parents = readFileSync(STARTS, 'utf8').split('\n');
    expect(parents.filter((pid) => pid === String(server.pid))).toHaveLength(1);
  },
);

test('clients that call at the same time are each asked only their own question', async () => {
  const servers = await everyKind();
  const { url } = await startHttp(withServers(servers));
  const people = await Promise.all(
    ['legacy', 'modern', 'legacy'].map((era, index) =>
      connectTo(url, { era, onElicit: ({ message }) => say(`${index} saw ${message}`) }),
    ),
  );
  const names = Object.keys(servers).map((name) => `hub__${name}__ask`);
  await untilListed(people[0], ...names);
  for (const name of names) {
    // The first call shows that the tool asks, however slow the machine is.
    await people[0].text(name, { message: 'first' });
    const answers = await Promise.all(
      people.map((person, index) => person.text(name, { message: String(index) })),
    );
    expect(answers).toEqual(['0 saw 0', '1 saw 1', '2 saw 2']);
  }
});

describe('on an older stdio connection', () => {
  async function openPlain(more) {
    const hub = await openServers({ a: plain(more) });
    const asked = [];
    const state = async () => JSON.parse(textIn(await hub.output('hub__a__state')));
    const call = (name, args, person, options) => {
      const elicit = async ({ message }) => (asked.push(`${person}: ${message}`), say(person));
      return hub.output(`hub__a__${name}`, args, { elicit, ...options }).then(textIn);
    };
    const until = (key, value) => expect.poll(async () => (await state())[key], PATIENCE).toEqual(value);
    return { asked, call, until };
  }

  test('a question is held until the calls that did not ask it have ended', async () => {
    const { asked, call, until } = await openPlain();
    const other = call('hold', { name: 'slow' }, 'B');
    await until('held', ['slow']);
    const asking = call('ask', { message: 'Sure?' }, 'A');
    await until('questions', 1);
    expect(asked).toEqual([]);
    await call('release_all', {}, 'C');
    expect([await asking, await other, asked]).toEqual(['A', 'released', ['A: Sure?']]);
  });

  test('of two questions that cannot be told apart, one is refused and the other reaches its caller', async () => {
    const { asked, call, until } = await openPlain();
    const calls = ['A', 'B'].map((name) => call('ask_late', { name }, name));
    await until('held', ['A', 'B']);
    await call('release_all', {}, 'C');
    expect(await Promise.all(calls)).toEqual([expect.stringContaining('Nobody was asked'), 'B']);
    expect(asked).toEqual(['B: B']);
  });

  test('the question of a cancelled call does not reach the call beside it', async () => {
    const { asked, call, until } = await openPlain();
    const cancel = new AbortController();
    const given = call('ask_late', { name: 'A' }, 'A', { signal: cancel.signal });
    const other = call('hold', { name: 'B' }, 'B');
    await until('held', ['A', 'B']);
    cancel.abort();
    await expect(given).rejects.toThrow('cancelled');
    await call('release', { name: 'A' }, 'C');
    await until('questions', 1);
    await call('release_all', {}, 'C');
    expect([await other, asked]).toEqual(['released', []]);
  });

  test('a caller who cannot be asked is told so', async () => {
    const { call } = await openPlain();
    expect(await call('ask', { message: 'Sure?' }, 'A', { elicit: undefined })).toBe(
      'The MCP server "a" asks "Sure?", but this client cannot show questions. Use one that supports elicitation.',
    );
  });

  test("a call may outlast the SDK's 60 s, and time spent on a question does not count", async () => {
    const { call } = await openPlain({ timeout: 120 });
    const pass = (seconds) => void vi.advanceTimersByTime(seconds * 1000);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
    onTestFinished(() => vi.useRealTimers());
    const lasting = async (name, seconds) => {
      let progress;
      const arrived = new Promise((resolve) => (progress = resolve));
      const result = call('count', { name }, 'A', { progress }).catch(({ message }) => message);
      await arrived;
      pass(seconds);
      await call('release_all', {}, 'A');
      return result;
    };
    expect(await lasting('first', 70)).toBe('released');
    const elicit = async () => {
      await new Promise((resolve) => setImmediate(resolve));
      pass(200);
      return say('at last');
    };
    expect(await call('ask', { message: 'Sure?' }, 'A', { elicit })).toBe('at last');
    expect(await lasting('second', 121)).toContain('It timed out after 120 s.');
  });
});
