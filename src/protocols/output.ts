import { isUtf8 } from 'node:buffer';
import { charsetOf, decodeText } from '../manual/document/decode.ts';
import type { PlainOutput } from './protocol.ts';

const TEXT_TYPE = /^text\/|[/+-](?:json|ndjson|jsonl|xml|yaml|javascript|graphql|urlencoded|csv|toml|sql)$/;
const MEDIA_TYPE = /^(?:image|audio|video|font)\/|^application\/(?:pdf|zip|gzip)$/;

const SIGNATURES: [RegExp, string][] = [
  [/^\x89PNG/, 'image/png'],
  [/^\xff\xd8\xff/, 'image/jpeg'],
  [/^GIF8[79]a/, 'image/gif'],
  [/^RIFF.{4}WEBP/s, 'image/webp'],
  [/^RIFF.{4}WAVE/s, 'audio/wav'],
  [/^%PDF-/, 'application/pdf'],
];

export function mediaTypeOf(contentType: string | undefined): string {
  return contentType?.split(';', 1)[0]?.trim().toLowerCase() ?? '';
}

/** Text where the content type or the bytes show text, otherwise the bytes untouched. */
export function toOutput(bytes: Buffer, contentType?: string): PlainOutput {
  const declared = mediaTypeOf(contentType);
  const charset =
    charsetOf(contentType) ?? (/[/+](?:xml|html)$/.test(declared) ? charsetInMarkup(bytes) : undefined);
  if (bytes.length === 0 || TEXT_TYPE.test(declared))
    return { kind: 'text', text: decodeText(bytes, charset) };
  if (MEDIA_TYPE.test(declared)) return { kind: 'bytes', bytes, mimeType: declared };
  const start = bytes.toString('latin1', 0, 12);
  const sniffed = SIGNATURES.find(([signature]) => signature.test(start))?.[1];
  if (!sniffed && (charset || isPlainText(bytes))) return { kind: 'text', text: decodeText(bytes, charset) };
  return { kind: 'bytes', bytes, mimeType: sniffed ?? (declared || 'application/octet-stream') };
}

/** For files and commands, which declare no type: text in an older encoding is still text. */
export function toUnlabelledOutput(bytes: Buffer): PlainOutput {
  const output = toOutput(bytes);
  if (output.kind !== 'bytes' || output.mimeType !== 'application/octet-stream') return output;
  const isUtf16 = /^(?:fffe|feff)$/.test(bytes.toString('hex', 0, 2));
  const isText = isUtf8(bytes)
    ? !bytes.includes(0)
    : !bytes.some((byte) => byte < 7 || (byte > 13 && byte < 27));
  return isUtf16 || isText ? { kind: 'text', text: decodeText(bytes) } : output;
}

/** A declaration that can be read as ASCII is not in UTF-16, whatever it says. */
function charsetInMarkup(bytes: Buffer): string | undefined {
  const declaration = /(?:<\?xml[^>]+encoding|<meta[^>]+charset)\s*=\s*["']?(?!utf-16)([\w-]+)/i;
  return declaration.exec(bytes.toString('latin1', 0, 1024))?.[1];
}

function isPlainText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.some((byte) => byte < 7);
}
