import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { connect, textOf } from '../support/client.js';
import { makeFolder, tool, withConfig, writeManual } from '../support/files.js';
import { namesOf, node, openServers, PATIENCE, plain, PLAIN, untilListed, withServers } from './support.js';

async function connectPlain(more, config) {
  const server = await connect(withServers({ a: plain(more) }, {}, config), { env: { PRIVATE: 'mine' } });
  await untilListed(server, 'hub__a__find');
  return server;
}

describe('a working server', () => {
  test('is started once, has every page listed, and gets none of our variables', async () => {
    const STARTS = join(makeFolder(), 'starts');
    const server = await connectPlain({ env: { STARTS } });
    expect(await namesOf(server)).toContain('hub__a__freeze');
    const states = await Promise.all([1, 2, 3].map(() => server.json('hub__a__state')));
    expect(states[0].env.PRIVATE).toBeUndefined();
    expect(readFileSync(STARTS, 'utf8')).toBe('start\n');
  });

  test('has structured content passed on, split characters decoded whole, and $defs usable', async () => {
    const server = await connectPlain();
    expect(await server.call('hub__a__whole')).toEqual({
      content: [{ type: 'text', text: 'sum' }],
      structuredContent: { sum: 3 },
      _meta: { 'example/trace': 't1' },
    });
    expect(await server.text('hub__a__trickle')).toBe('é😀');
    expect(await server.json('hub__a__tag', { tag: { name: 'red' } })).toEqual({ tag: { name: 'red' } });
    expect(await server.failure('hub__a__tag', { tag: {} })).toContain('name');
    expect(await server.failure('hub__a__refuse')).toBe(
      'hub__a__refuse failed: The MCP server "a" answered with error -32602: No such shelf',
    );
  });

  test('gets and gives long integers with their digits', async () => {
    const hub = await openServers({ a: plain() });
    expect((await hub.output('hub__a__long_number', { n: 9007199254740993n })).result).toEqual({
      content: [{ type: 'text', text: '9007199254740993' }],
      structuredContent: { n: 9007199254740993n },
    });
  });

  test('has its new tools listed when it announces them', async () => {
    const server = await connectPlain();
    await server.text('hub__a__grow');
    await untilListed(server, 'hub__a__grown');
    expect(await server.text('hub__a__grown')).toBe('new');
  });

  test('gets the cancellation of just that call, and each caller gets its own progress', async () => {
    const server = await connectPlain();
    const seen = { one: [], two: [] };
    const cancel = new AbortController();
    const count = (name, signal) =>
      server.call('hub__a__count', { name }, { onprogress: (update) => seen[name].push(update), signal });
    const calls = [count('one'), count('two'), server.call('hub__a__hold', { name: 'three' }, cancel)];
    await expect.poll(async () => (await server.json('hub__a__state')).held, PATIENCE).toHaveLength(3);
    cancel.abort();
    await expect(calls.pop()).rejects.toThrow('aborted');
    await expect
      .poll(async () => (await server.json('hub__a__state')).cancelled, PATIENCE)
      .toEqual(['three']);
    await server.text('hub__a__release_all');
    expect((await Promise.all(calls)).map(textOf)).toEqual(['released', 'released']);
    for (const message of ['one', 'two'])
      expect(seen[message]).toEqual([1, 2].map((progress) => ({ progress, total: 2, message })));
  });

  test('ends with all that it has started, by force if need be', async () => {
    const server = await connectPlain();
    const ids = await server.json('hub__a__start_workers');
    await server.client.close();
    await expect.poll(() => ids.filter(isRunning), PATIENCE).toEqual([]);
  });
});

describe('several servers', () => {
  test('keep tools of the same name apart, and serve on beside broken and slow ones', async () => {
    const WAIT_FOR = join(makeFolder(), 'go');
    const server = await connect(
      withServers({
        a: plain({ env: { LABEL: 'first', BAD_TOOL: '1' } }),
        b: plain({ env: { LABEL: 'second' } }),
        keyless: node('-e', 'console.error("Set API_KEY"); process.exit(2)'),
        absent: { command: 'no-such-program' },
        unset: plain({ env: { KEY: '${SHOP_KEY}' } }),
        slow: plain({ env: { WAIT_FOR } }),
      }),
    );
    await untilListed(server, 'hub__a__find', 'hub__b__find');
    expect([await server.text('hub__a__find'), await server.text('hub__b__find')]).toEqual([
      'first',
      'second',
    ]);
    for (const message of [
      'The MCP server "keyless" exited with code 2. Its last output:\nSet API_KEY',
      'The MCP server "absent" failed. The program "no-such-program" was not found.',
      'The MCP server "unset" is not started. The variable hub_SHOP_KEY is not set.',
      'Tool "bad" is left out. The MCP server "a" lists it with a wrong "inputSchema".',
    ]) {
      await expect.poll(server.stderr, PATIENCE).toContain(message);
    }
    writeFileSync(WAIT_FOR, '');
    await untilListed(server, 'hub__slow__find');
  });

  test('one that never answers is shown as failed', async () => {
    const server = await connect(
      withServers({ mute: { ...node('-e', 'process.stdin.resume()'), timeout: 0.2 } }),
    );
    await expect
      .poll(server.stderr, PATIENCE)
      .toContain('The MCP server "mute" did not answer within 0.2 s.');
  });
});

describe('a broken server', () => {
  test('has a flood of progress thinned out', async () => {
    const hub = await openServers({ a: plain() }, {}, { limits: { stream_items: 10 } });
    const seen = [];
    await hub.output('hub__a__chatter', {}, { progress: (update) => seen.push(update.progress) });
    expect(seen.slice(0, 10)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
    expect(seen.length).toBeLessThan(500);
  });

  test('costs one call when it dies, floods or freezes, and is started again', async () => {
    const server = await connectPlain(
      {},
      {
        limits: { reply_bytes: 500_000 },
        policy: [{ tools: '*freeze', timeout_seconds: 0.5 }],
      },
    );
    const ids = new Set([(await server.json('hub__a__state')).pid]);
    for (const [name, message] of [
      ['freeze', /It timed out after 0.5 s/],
      [
        'die',
        /^hub__a__die failed: The MCP server "a" exited with code 3. Its last output:\n[^]*fatal: out of ink$/,
      ],
      ['flood', /"a" sent a message that is larger than 500000 bytes. Raise "limits.reply_bytes"/],
    ]) {
      expect(await server.failure(`hub__a__${name}`)).toMatch(message);
      ids.add((await server.json('hub__a__state')).pid);
    }
    expect(ids.size).toBe(4);
    await expect.poll(() => [...ids].filter(isRunning), PATIENCE).toHaveLength(1);
  });
});

describe('dialects', () => {
  test("hand-written tools of the draft and of the SDKs share their server's process", async () => {
    const draft = (tool_name) => ({
      call_template_type: 'mcp',
      server_config: plain(),
      tool_name,
      auto_restart: false,
    });
    const mcpServers = { x: plain({ env: { LABEL: 'x' } }), y: plain({ env: { LABEL: 'y' } }) };
    const listed = { call_template_type: 'mcp', config: { mcpServers } };
    const server = await connect([
      writeManual([
        tool('one', draft('state')),
        tool('two', { ...draft('state'), call_timeout: 50 }),
        tool('end', draft('die')),
        ...['find', 'y.find', 'fnd'].map((name) => tool(name, listed)),
      ]),
    ]);
    expect((await server.json('api__one')).pid).toBe((await server.json('api__two')).pid);
    await server.failure('api__end');
    expect(await server.failure('api__one')).toContain('has ended, and "auto_restart" is false');
    expect([await server.text('api__find'), await server.text('api__y_find')]).toEqual(['x', 'y']);
    expect(await server.failure('api__fnd')).toContain(
      'None of its MCP servers offers "fnd". Did you mean "find"',
    );
  });

  test("Go's flat fields name one server, whose script is found beside the config", async () => {
    const provider = {
      name: 'go',
      provider_type: 'mcp',
      command: [process.execPath, 'plain.mjs'],
      args: [],
      env: {},
      stdinData: '',
      timeout: 30,
    };
    const args = withConfig({ providers: [provider] }, { 'plain.mjs': readFileSync(PLAIN) });
    const server = await connect(args);
    await untilListed(server, 'go__state');
    expect((await server.json('go__state')).cwd).toBe(dirname(args[1]));
    expect(server.stderr()).not.toContain('warning');
  });
});

/** A container may leave an orphan as a zombie, which has ended all the same. */
function isRunning(id) {
  try {
    process.kill(id, 0);
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${id}/stat`, 'latin1'));
  } catch {
    return false;
  }
}
