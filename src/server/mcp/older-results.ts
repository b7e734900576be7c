import type { CallToolResult, ContentBlock, Server } from '@modelcontextprotocol/server';
import { toResourceBlock } from '../results/content.ts';

const FIRST_WITH_AUDIO = '2025-03-26';
const FIRST_WITH_LINKS = '2025-06-18';

/** A result in the shapes that the client's revision has, since a client refuses the whole of any other. */
export function toOlderResult(result: CallToolResult, server: Server): CallToolResult {
  const revision = server.getNegotiatedProtocolVersion() ?? FIRST_WITH_LINKS;
  const content = result.content.map((block): ContentBlock => {
    if (block.type === 'audio' && revision < FIRST_WITH_AUDIO)
      return toResourceBlock(block.data, block.mimeType);
    if (block.type === 'resource_link' && revision < FIRST_WITH_LINKS)
      return { type: 'text', text: `${block.name}: ${block.uri}` };
    return block;
  });
  // Before 2026-07-28 structured content is an object, so the SDK wraps any other. Listed schemas are all of objects.
  if (result.structuredContent === undefined) return { ...result, content };
  return server.projectCallToolResult({ ...result, content }, undefined);
}
