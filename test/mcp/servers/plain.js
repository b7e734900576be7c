// An MCP server of the older era on stdio, written without an SDK so that it can also misbehave.
import { spawn } from 'node:child_process';
import { appendFileSync, existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

const { STARTS, WAIT_FOR, LABEL = 'plain' } = process.env;
if (STARTS) appendFileSync(STARTS, 'start\n');
while (WAIT_FOR && !existsSync(WAIT_FOR)) await sleep(20);
console.log('A banner that is not JSON');

const send = (message) => process.stdout.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
const text = (value) => ({
  content: [{ type: 'text', text: typeof value === 'string' ? value : JSON.stringify(value) }],
});
const never = new Promise(() => {});
const held = new Map();
const cancelled = [];
const answers = new Map();
let questions = 0;

function ask(message) {
  const id = `question-${++questions}`;
  const requestedSchema = { type: 'object', properties: { word: { type: 'string' } } };
  send({ id, method: 'elicitation/create', params: { message, requestedSchema } });
  return new Promise((resolve) => answers.set(id, resolve)).then(({ result, error }) =>
    error ? { ...text(error.message), isError: true } : text(result.content?.word ?? result.action),
  );
}

const tools = {
  find: () => text(LABEL),
  state: () =>
    text({
      pid: process.pid,
      cwd: process.cwd(),
      env: process.env,
      held: [...held.keys()],
      cancelled,
      questions,
    }),
  echo: (args) => text(args),
  tag: (args) => text(args),
  whole: () => ({ ...text('sum'), structuredContent: { sum: 3 }, _meta: { 'example/trace': 't1' } }),
  long_number: (_args, { id, line }) => {
    const digits = /"n":(\d+)/.exec(line)[1];
    process.stdout.write(
      `{"jsonrpc":"2.0","id":${id},"result":{"content":[{"type":"text","text":"${digits}"}],"structuredContent":{"n":${digits}}}}\n`,
    );
    return never;
  },
  hold: ({ name }, { id }) => new Promise((resolve) => held.set(name, { id, resolve })),
  release: ({ name }) => {
    held.get(name).resolve(text('released'));
    return text('ok');
  },
  count: async ({ name }, { params }) => {
    for (const progress of [1, 2]) {
      const update = { progressToken: params._meta.progressToken, progress, total: 2, message: name };
      send({ method: 'notifications/progress', params: update });
    }
    return tools.hold({ name }, {});
  },
  ask: ({ message }) => ask(message),
  ask_late: async ({ name }, request) => {
    await tools.hold({ name }, request);
    return ask(name);
  },
  release_all: () => {
    for (const { resolve } of held.values()) resolve(text('released'));
    return text('ok');
  },
  trickle: async (_args, { id }) => {
    for (const byte of Buffer.from(`${JSON.stringify({ jsonrpc: '2.0', id, result: text('é😀') })}\n`)) {
      process.stdout.write(Buffer.of(byte));
      await sleep(1);
    }
    return never;
  },
  grow: () => {
    tools.grown = () => text('new');
    send({ method: 'notifications/tools/list_changed' });
    return text('ok');
  },
  start_workers: () => {
    const script = "process.on('SIGTERM', () => {}); setInterval(() => {}, 1000)";
    const start = (detached) => spawn(process.execPath, ['-e', script], { detached, stdio: 'ignore' }).pid;
    return text([process.pid, start(false), start(true)]);
  },
  refuse: () => Promise.reject({ code: -32602, message: 'No such shelf' }),
  die: () => {
    console.error('fatal: out of ink');
    process.stdout.write('{"jsonrpc":"2.0","resu', () => process.exit(3));
    return never;
  },
  flood: () => {
    const pour = () => process.stdout.write('x'.repeat(65_536), pour);
    pour();
    return never;
  },
  chatter: (_args, { params }) => {
    for (let progress = 1; progress <= 5000; progress++)
      send({
        method: 'notifications/progress',
        params: { progressToken: params._meta.progressToken, progress },
      });
    return text('done');
  },
  freeze: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0),
};

const TAGGED = {
  type: 'object',
  properties: { tag: { $ref: '#/$defs/Tag' } },
  $defs: { Tag: { type: 'object', properties: { name: { type: 'string' } }, required: ['name'] } },
};

const methods = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: { listChanged: true } },
    serverInfo: { name: 'plain', version: '1' },
  }),
  ping: () => ({}),
  'tools/list': ({ cursor = '0' } = {}) => {
    const all = Object.keys(tools).map((name) => ({
      name,
      inputSchema: name === 'tag' ? TAGGED : { type: 'object' },
    }));
    if (process.env.BAD_TOOL) all.push({ name: 'bad', inputSchema: 'none' });
    const next = Number(cursor) + 4;
    return {
      tools: all.slice(Number(cursor), next),
      nextCursor: next < all.length ? String(next) : undefined,
    };
  },
  'tools/call': (params, request) => tools[params.name](params.arguments, { ...request, params }),
};

createInterface({ input: process.stdin })
  .on('close', () => process.exit())
  .on('line', async (line) => {
    const { id, method, params, ...reply } = JSON.parse(line);
    if (method === 'notifications/cancelled')
      cancelled.push([...held].find(([, call]) => call.id === params.requestId)?.[0]);
    if (id === undefined) return;
    if (method === undefined) return answers.get(id)(reply);
    // As some real servers do, on a first request that is not the handshake.
    if (!methods[method]) process.exit(9);
    try {
      send({ id, result: await methods[method](params, { id, line }) });
    } catch ({ code = -32603, message }) {
      send({ id, error: { code, message } });
    }
  });
