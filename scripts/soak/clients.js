import * as modern from '@modelcontextprotocol/client';
import { Client as LegacyClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as LegacyHttp } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { ElicitRequestSchema } from '@modelcontextprotocol/sdk/types.js';

// A reply that takes longer counts as lost.
const LOST_AFTER_MS = 40_000;

/** A real client of either era. It makes one call at a time, and `onQuestion` answers that call's questions. */
export async function openClient(url, era) {
  const info = { name: 'soak', version: '1' };
  const capabilities = { elicitation: { form: {} } };
  const isLegacy = era === 'legacy';
  const client = isLegacy
    ? new LegacyClient(info, { capabilities })
    : new modern.Client(info, { capabilities, versionNegotiation: { mode: { pin: '2026-07-28' } } });
  const transport = new (isLegacy ? LegacyHttp : modern.StreamableHTTPClientTransport)(new URL(url));
  let answer;
  client.setRequestHandler(isLegacy ? ElicitRequestSchema : 'elicitation/create', ({ params }) =>
    answer(params),
  );
  await client.connect(transport);

  async function call(name, args, { onQuestion, ...more } = {}) {
    answer = onQuestion;
    const [params, options] = [
      { name, arguments: args },
      { timeout: LOST_AFTER_MS, ...more },
    ];
    const { content, isError } = await (isLegacy
      ? client.callTool(params, undefined, options)
      : client.callTool(params, options));
    return { texts: content.map(({ text }) => text), isError: Boolean(isError) };
  }

  async function close() {
    if (isLegacy) await transport.terminateSession();
    await client.close();
  }

  return { era, call, close };
}
