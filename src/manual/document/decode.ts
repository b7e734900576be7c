import { isUtf8 } from 'node:buffer';
import { ignoreErrors } from '../../support/failure.ts';
import { faultAt } from './fault.ts';

// Western words have accents here and there. Cyrillic, Greek and Asian ones are high bytes throughout.
const FOREIGN_WORD = /[\xa1-\xff]{4,}|(?:[\x81-\x9f][\x40-\xfc]){3,}/g;

// Windows-1252 differs from Latin-1 in these 32 places. Some Node 20 releases decode it as Latin-1.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/**
 * Decodes text as its byte-order mark or declared charset says. With neither it is UTF-16 if it looks so,
 * UTF-8 if it is valid, and otherwise Windows-1252.
 */
export function decodeText(bytes: Buffer, charset?: string): string {
  const encoding = markedEncoding(bytes) ?? encodingNamed(charset) ?? unmarkedUtf16(bytes);
  if (encoding === 'windows-1252') return decodeWindows1252(bytes);
  if (encoding && encoding !== 'utf-8') return new TextDecoder(encoding).decode(bytes);
  const text = bytes.toString('utf8');
  if (!encoding && text.includes('\uFFFD') && !Buffer.from(text).equals(bytes))
    return decodeInvalidUtf8(bytes, text);
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

/** For a file that a person saved: text in a code page that cannot be guessed is refused, not garbled. */
export function decodeFile(bytes: Buffer): string {
  const text = decodeText(bytes);
  if (markedEncoding(bytes) ?? unmarkedUtf16(bytes)) return text;
  if (isUtf8(bytes) || text !== decodeWindows1252(bytes)) return text;
  const raw = bytes.toString('latin1');
  const words = [...raw.matchAll(FOREIGN_WORD)].filter(([word]) => new Set(word).size > 2);
  const highBytes = (part: string) => part.match(/[\x80-\x9f\xa1-\xff]/g)?.length ?? 0;
  if (!words[0] || highBytes(words.join('')) * 2 < highBytes(raw)) return text;
  throw faultAt(
    raw,
    words[0].index,
    'The text is in a code page other than Windows-1252',
    'Save the file as UTF-8.',
  );
}

export function charsetOf(contentType: string | undefined): string | undefined {
  return contentType && /;\s*charset\s*=\s*"?([\w.:-]+)/i.exec(contentType)?.[1];
}

/** The standard name of an encoding. Python's spellings work too, such as `utf_8`, `utf-8-sig` and `latin-1`. */
export function encodingNamed(name: string | undefined): string | undefined {
  if (!name) return undefined;
  if (/^utf-?8$/i.test(name)) return 'utf-8';
  const dashed = name.replaceAll('_', '-').replace(/-sig$/i, '');
  for (const label of [name, dashed, dashed.replace(/-(?=[^-]*$)/, '')]) {
    const decoder = ignoreErrors(() => new TextDecoder(label));
    if (decoder) return decoder.encoding;
  }
  return undefined;
}

/** For text that arrives in chunks. An unknown charset is read as UTF-8. */
export function createDecoder(charset: string | undefined): InstanceType<typeof TextDecoder> {
  return new TextDecoder(encodingNamed(charset));
}

function markedEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return undefined;
}

function unmarkedUtf16(bytes: Buffer): string | undefined {
  if (bytes.length < 4 || bytes.length % 2 === 1) return undefined;
  if (bytes[0] && !bytes[1] && bytes[2] && !bytes[3]) return 'utf-16le';
  if (!bytes[0] && bytes[1] && !bytes[2] && bytes[3]) return 'utf-16be';
  return undefined;
}

/** UTF-8 with a few stray bytes, as after an edit in an old editor, keeps its other characters. */
function decodeInvalidUtf8(bytes: Buffer, lossy: string): string {
  const countOf = (pattern: RegExp) => lossy.match(pattern)?.length ?? 0;
  if (countOf(/[\x80-\ufffc]/g) <= countOf(/\ufffd/g)) return decodeWindows1252(bytes);
  return bytes.toString('latin1').replace(/[\xc2-\xf4][\x80-\xbf]{1,3}|[\x80-\xff]/g, (sequence) => {
    const part = Buffer.from(sequence, 'latin1');
    return isUtf8(part) ? part.toString() : decodeWindows1252(part);
  });
}

function decodeWindows1252(bytes: Buffer): string {
  return bytes
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
}
