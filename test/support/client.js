import * as modern from '@modelcontextprotocol/client';
import { StdioClientTransport as ModernStdio } from '@modelcontextprotocol/client/stdio';
import { Client as LegacyClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport as LegacyStdio } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport as LegacyHttp } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { ElicitRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { onTestFinished } from 'vitest';
import { CLI } from './files.js';
import { environment, startHttp } from './program.js';

export const ERAS = ['legacy', 'modern'];
export const CONNECTIONS = ERAS.flatMap((era) => ['stdio', 'http'].map((transport) => ({ era, transport })));

/**
 * Starts the built program and connects a real client: SDK 1.x for the `legacy` era, SDK 2 pinned to
 * 2026-07-28 for the `modern` one. `onElicit` gets the params of each question and returns the answer.
 */
export async function connect(args, options = {}) {
  const { era = 'legacy', transport = 'stdio', env, cwd } = options;
  if (transport === 'http') {
    const server = await startHttp(args, { env, cwd });
    return { ...server, ...(await connectTo(server.url, options)) };
  }
  const Stdio = era === 'legacy' ? LegacyStdio : ModernStdio;
  const stdio = new Stdio({
    command: process.execPath,
    args: [CLI, ...args],
    env: environment(env),
    cwd,
    stderr: 'pipe',
  });
  let stderr = '';
  stdio.stderr.on('data', (chunk) => (stderr += chunk));
  return { ...(await open(stdio, options)), pid: stdio.pid, stderr: () => stderr };
}

/** Connects to a server that is already listening. */
export function connectTo(url, options = {}) {
  const Http = options.era === 'modern' ? modern.StreamableHTTPClientTransport : LegacyHttp;
  return open(new Http(new URL(url), { requestInit: { headers: options.headers } }), options);
}

export function textOf(result) {
  return result.content.flatMap((block) => (block.type === 'text' ? [block.text] : [])).join('\n');
}

async function open(transport, { era = 'legacy', onElicit, capabilities: more, clientOptions }) {
  const info = { name: 'test', version: '1.0.0' };
  const capabilities = { ...(onElicit && { elicitation: { form: {} } }), ...more };
  const client =
    era === 'legacy'
      ? new LegacyClient(info, { capabilities, ...clientOptions })
      : new modern.Client(info, {
          capabilities,
          versionNegotiation: { mode: { pin: '2026-07-28' } },
          ...clientOptions,
        });
  if (onElicit) {
    client.setRequestHandler(era === 'legacy' ? ElicitRequestSchema : 'elicitation/create', ({ params }) =>
      onElicit(params),
    );
  }
  onTestFinished(() => client.close());
  await client.connect(transport);

  const call = (name, args = {}, options) =>
    era === 'legacy'
      ? client.callTool({ name, arguments: args }, undefined, options)
      : client.callTool({ name, arguments: args }, options);
  const expectText = (isError) => async (name, args, options) => {
    const result = await call(name, args, options);
    if (Boolean(result.isError) === isError) return textOf(result);
    throw new Error(`Expected ${name} to ${isError ? 'fail' : 'succeed'}, but it gave: ${textOf(result)}`);
  };
  return {
    client,
    call,
    /** The text of a call that must succeed. */
    text: expectText(false),
    /** The text of a call that must fail. */
    failure: expectText(true),
    json: async (...args) => JSON.parse(await expectText(false)(...args)),
    tools: async () => (await client.listTools()).tools,
  };
}
