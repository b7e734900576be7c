import { randomUUID } from 'node:crypto';
import { OTHER_FIELDS, type Encoding } from '../../manual/templates/http-wire.ts';
import { entriesOf, own, toText, type Json, type JsonObject } from '../../support/json.ts';
import { decodeUpload } from './bytes.ts';
import { isJsonType } from './media.ts';
import { inMediaType, toPairs } from './styles.ts';

interface Part {
  name: string;
  content: string | Buffer;
  contentType?: string;
  filename?: string;
}

/** A body as RFC 7578 describes it. */
export function encodeMultipart(
  fields: JsonObject,
  contentType: string,
  encodings: Record<string, Encoding>,
) {
  const boundary = randomUUID();
  const chunks = entriesOf(fields)
    .flatMap(([name, value]) => toParts(name, value, own(encodings, name) ?? encodings[OTHER_FIELDS] ?? {}))
    .flatMap((part) => [`--${boundary}\r\n${headersOf(part)}\r\n`, part.content, '\r\n']);
  return {
    body: Buffer.concat([...chunks, `--${boundary}--\r\n`].map((chunk) => Buffer.from(chunk))),
    contentType: `${contentType.replace(/;\s*boundary=[^;]*/i, '')}; boundary=${boundary}`,
  };
}

function toParts(name: string, value: Json, encoding: Encoding): Part[] {
  if (value === null) return [];
  if (encoding.style !== undefined || encoding.explode !== undefined)
    return toPairs(name, value, encoding, toText).map(([key, content]) => ({ name: key, content }));
  // The document may give a list of types or a range, but a part has just one.
  const declared = encoding.content_type?.split(/\s*,\s*/).find((type) => /^[ -)+-~]+$/.test(type));
  if (!encoding.file && declared !== undefined && isJsonType(declared))
    return [{ name, content: inMediaType(value, declared), contentType: declared }];
  const items = (Array.isArray(value) ? value : [value]).filter((item) => item !== null);
  return items.map((item) => {
    if (!encoding.file) {
      const contentType = declared ?? (typeof item === 'object' ? 'application/json' : undefined);
      return { name, content: toText(item), contentType };
    }
    const { bytes, filename = name, contentType = declared } = decodeUpload(item, name);
    return { name, content: bytes, contentType: contentType ?? 'application/octet-stream', filename };
  });
}

function headersOf({ name, filename, contentType }: Part): string {
  const file = filename === undefined ? '' : `; filename=${quote(filename)}`;
  const type = contentType === undefined ? '' : `Content-Type: ${contentType}\r\n`;
  return `Content-Disposition: form-data; name=${quote(name)}${file}\r\n${type}`;
}

function quote(text: string): string {
  return `"${text.replace(/["\\\r\n]/g, encodeURIComponent)}"`;
}
