import { once } from 'node:events';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { checkRequest } from './decode.js';
import { createGenerator } from './generate.js';
import { readOriginal, respell } from './original.js';
import { loadPrism } from './prism.js';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
// The generator is simple, and a large schema is published cut, so refused arguments are drawn again with fewer options.
const EAGERNESS = [1, 1, 0.8, 0.8, 0.6, 0.6, 0.4, 0.4, 0.2, 0.2, 0, 0, 0, 0];

/** Calls the operations of the documents through the built program. `sample` is the most to call in each. */
export async function runWireTest(files, { seed = 1, sample = Infinity, prism } = {}) {
  const { client, requests, envFile, close } = await start(files);
  try {
    const toolsByFile = await listAll(client, files);
    const results = [];
    for (const [index, file] of files.entries()) {
      const original = readOriginal(file);
      const own = toolsByFile[index];
      const { length } = original.operations;
      if (own.length !== length)
        throw new Error(`${file} has ${length} operations, but ${own.length} tools.`);
      const validate = prism && (await loadPrism(prism, original.read()));
      const step = Math.max(1, Math.ceil(length / sample));
      for (let position = seed % step; position < length; position += step) {
        const operation = original.operations[position];
        requests.length = 0;
        const { args, refusals } = await callTool(
          client,
          own[position],
          createGenerator(seed * 10_000 + position),
          envFile,
        );
        const [request] = requests;
        const faults = request
          ? await checkRequest(original, operation, respell(args, operation, original.follow), request)
          : [refusals.at(-1)];
        const prismFaults = validate && (request ? validate(operation, request) : ['Nothing was sent']);
        const label = `${operation.method.toUpperCase()} ${operation.route}`;
        results.push({ file, label, faults, prismFaults, refusals });
      }
    }
    return results;
  } finally {
    await close();
  }
}

/** On a busy machine a large document joins after the first listing. */
async function listAll(client, files) {
  for (let tries = 1; ; tries++) {
    const { tools } = await client.listTools();
    const byFile = files.map((_, index) => tools.filter(({ name }) => name.startsWith(`d${index}__`)));
    if (tries === 60 || byFile.every(({ length }) => length > 0)) return byFile;
    await sleep(1000);
  }
}

async function callTool(client, { name, inputSchema }, generate, envFile) {
  const refusals = [];
  for (const eagerness of EAGERNESS) {
    const args = generate(withFirstBodyOnly(inputSchema), eagerness);
    let result = await client.callTool({ name, arguments: args });
    // Never an OAuth2 client, whose token would be asked of the real host.
    const keys = result.content[0].text
      .match(/\bd\d+_[A-Z\d_]+/g)
      ?.filter((key) => !/CLIENT_(?:ID|SECRET)/.test(key));
    if (result.isError && keys?.length) {
      appendFileSync(envFile, keys.map((key) => `${key}=wire-secret\n`).join(''));
      result = await client.callTool({ name, arguments: args });
    }
    if (!result.isError) return { args, refusals };
    refusals.push(result.content[0].text);
  }
  return { refusals };
}

/** A call gives one body, and the decoder knows it as `body`. */
function withFirstBodyOnly(schema) {
  const isOther = ([, { description }]) => description?.includes('In place of "body"');
  const entries = Object.entries(schema.properties).filter((entry) => !isOther(entry));
  return { ...schema, properties: Object.fromEntries(entries) };
}

async function start(files) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    requests.push({ method, url: url.slice('/base'.length), headers, bytes: await buffer(request) });
    response.end('{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-wire-'));
  const envFile = join(folder, 'keys.env');
  writeFileSync(envFile, '');
  const baseUrl = `http://127.0.0.1:${server.address().port}/base`;
  const args = [
    CLI,
    ...files.map((file, index) => `d${index}=${file}`),
    '--base-url',
    baseUrl,
    '--env-file',
    envFile,
  ];
  const env = { UTCP_WUCE_STATE_DIR: folder };
  const client = new Client({ name: 'wire', version: '1.0.0' });
  await client.connect(new StdioClientTransport({ command: process.execPath, args, env, stderr: 'ignore' }));
  const close = async () => {
    await client.close();
    server.close().closeAllConnections();
    rmSync(folder, { recursive: true, force: true });
  };
  return { client, requests, envFile, close };
}
