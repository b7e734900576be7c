// Windows-1252 differs from Latin-1 in these 32 places. Some Node 20 releases decode it as Latin-1.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/**
 * Decodes text as its byte-order mark or declared charset says. With neither it is UTF-16 if it looks so,
 * UTF-8 if it is valid, and otherwise Windows-1252.
 */
export function decodeText(bytes: Buffer, charset?: string): string {
  const encoding = markedEncoding(bytes) ?? knownEncoding(charset) ?? unmarkedUtf16(bytes);
  if (encoding === 'windows-1252') return decodeWindows1252(bytes);
  if (encoding && encoding !== 'utf-8') return new TextDecoder(encoding).decode(bytes);
  const text = bytes.toString('utf8');
  if (!encoding && text.includes('\uFFFD') && !Buffer.from(text).equals(bytes))
    return decodeWindows1252(bytes);
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

export function charsetOf(contentType: string | undefined): string | undefined {
  return contentType && /;\s*charset\s*=\s*"?([\w.:-]+)/i.exec(contentType)?.[1];
}

function markedEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return undefined;
}

function knownEncoding(charset: string | undefined): string | undefined {
  if (!charset) return undefined;
  if (/^utf-?8$/i.test(charset)) return 'utf-8';
  try {
    return new TextDecoder(charset.replace(/^latin-1$/i, 'latin1')).encoding;
  } catch {
    return undefined;
  }
}

function unmarkedUtf16(bytes: Buffer): string | undefined {
  if (bytes.length < 4 || bytes.length % 2 === 1) return undefined;
  if (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return 'utf-16le';
  if (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return 'utf-16be';
  return undefined;
}

function decodeWindows1252(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}
