import type { CallToolResult, ContentBlock } from '@modelcontextprotocol/server';
import type { Caller } from '../../catalog/caller.ts';
import type { Output } from '../../protocols/protocol.ts';
import { toFailure } from '../../support/failure.ts';
import type { Bridge } from '../bridge.ts';

export function textResult(text: string): CallToolResult {
  return { content: [{ type: 'text', text }] };
}

export function failureResult(error: unknown): CallToolResult {
  return { ...textResult(toFailure(error).message), isError: true };
}

/** A tool's output as the model gets it. */
export function presentOutput(output: Output, bridge: Bridge, caller: Caller): CallToolResult {
  if (output.kind === 'mcp') return output.result;
  const content = [output.kind === 'text' ? presentText(output.text, bridge, caller) : presentBytes(output)];
  if (output.notice) content.push({ type: 'text', text: output.notice });
  return { content };
}

function presentText(text: string, bridge: Bridge, caller: Caller): ContentBlock {
  const most = bridge.catalog.settings.limits.result_characters;
  if (text.length <= most) return { type: 'text', text };
  const id = bridge.results.put(text, caller);
  const notice = `[Cut after ${most} of ${text.length} characters. Get the rest with read_result {"id": "${id}", "offset": ${most}}, or a part with "query".]`;
  return { type: 'text', text: `${text.slice(0, most)}\n\n${notice}` };
}

function presentBytes({ bytes, mimeType }: { bytes: Buffer; mimeType: string }): ContentBlock {
  const data = bytes.toString('base64');
  if (mimeType.startsWith('image/')) return { type: 'image', data, mimeType };
  if (mimeType.startsWith('audio/')) return { type: 'audio', data, mimeType };
  return { type: 'resource', resource: { uri: 'utcp-wuce://result', mimeType, blob: data } };
}
