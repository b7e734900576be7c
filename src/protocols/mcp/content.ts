import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/server';
import { mayHoldLongInteger, objectIn, parseJsonIfValid, type Json } from '../../support/json.ts';
import { upstreamFailure } from '../failures.ts';

/** For the SDK, which would otherwise compile schemas to check what is checked elsewhere or passes through. */
export const ACCEPT_ALL = {
  getValidator: () => (data: unknown) => ({
    valid: true as const,
    data: data as never,
    errorMessage: undefined,
  }),
};

/** The texts of a result. Throws them if it is an error. */
export function textsOfResult({ content, isError }: CallToolResult, tool: string): string[] {
  const texts = content.flatMap((block) => (block.type === 'text' ? [block.text] : []));
  if (isError) throw upstreamFailure(`${tool} failed: ${texts.join('\n')}`);
  return texts;
}

/** The block with its text replaced, be that its own or that of a resource. */
export function mapBlockText(block: ContentBlock, replace: (text: string) => string): ContentBlock {
  if (block.type === 'text') return { ...block, text: replace(block.text) };
  if (block.type !== 'resource' || !('text' in block.resource)) return block;
  return { ...block, resource: { ...block.resource, text: replace(block.resource.text) } };
}

export function mediaIn(block: ContentBlock): { data: string; mimeType?: string } | undefined {
  if (block.type === 'image' || block.type === 'audio') return block;
  if (block.type !== 'resource' || !('blob' in block.resource)) return undefined;
  return { data: block.resource.blob, mimeType: block.resource.mimeType };
}

/**
 * The structured content of a reply that has integers too long for `JSON.parse`, with their digits.
 * Elsewhere in a message, as in a schema's bounds, the SDK and our clients expect plain numbers.
 */
export function readExactContent(text: string): { id: Json | undefined; content: Json } | undefined {
  if (!text.includes('"structuredContent"') || !mayHoldLongInteger(text)) return undefined;
  const { id, result } = objectIn(parseJsonIfValid(text));
  const content = objectIn(result).structuredContent;
  return content === undefined ? undefined : { id, content };
}
