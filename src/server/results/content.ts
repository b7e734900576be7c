import { randomUUID } from 'node:crypto';
import type { ContentBlock } from '@modelcontextprotocol/server';
import { mediaIn } from '../../protocols/mcp/content.ts';
import type { ServiceRequest } from '../../service/request.ts';
import { pageOf } from '../../service/results.ts';

export function toMediaBlock({ bytes, mimeType }: { bytes: Buffer; mimeType: string }): ContentBlock {
  const data = bytes.toString('base64');
  if (mimeType.startsWith('image/')) return { type: 'image', data, mimeType };
  if (mimeType.startsWith('audio/')) return { type: 'audio', data, mimeType };
  return toResourceBlock(data, mimeType);
}

export function toResourceBlock(blob: string, mimeType: string): ContentBlock {
  return { type: 'resource', resource: { uri: `utcp-wuce://result/${randomUUID()}`, mimeType, blob } };
}

/** Some clients refuse a result over 1 MB, so bytes that would pass the limit are stored and not sent. */
export function fitMedia(content: ContentBlock[], { service, caller }: Audience): ContentBlock[] {
  const max = service.catalog.settings.limits.result_bytes;
  let left = content.reduce(
    (rest, block) => rest - (block.type === 'text' ? Buffer.byteLength(block.text) : 0),
    max,
  );
  return content.map((block) => {
    const media = mediaIn(block);
    if (!media) return block;
    if (media.data.length <= left) {
      left -= media.data.length;
      return block;
    }
    const id = service.results.put(media.data, caller);
    const what = `${Buffer.byteLength(media.data, 'base64')} bytes of ${media.mimeType ?? 'data'}`;
    return {
      type: 'text',
      text: `[The call succeeded, but its ${what} are left out: as base64 they pass the ${max} bytes of "limits.result_bytes". Ask for a smaller version, or get the base64 in pages with read_result {"id": "${id}"}.]`,
    };
  });
}

/** Who gets a result, and from which server. */
export type Audience = Pick<ServiceRequest, 'service' | 'caller'>;

/** The text itself, or its start and how to get the rest. */
export function fitText(
  text: string,
  { service, caller }: Audience,
  max = service.catalog.settings.limits.result_characters,
): string {
  return text.length <= max ? text : pageOf(text, max, { id: service.results.put(text, caller) });
}
