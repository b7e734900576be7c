import { createRequire } from 'node:module';
import type * as dotenv from 'dotenv';
import { decodeFile, decodeText } from './decode.ts';

const VALUE_WITH_HASH =
  /^([^\S\r\n]*(?:export[^\S\r\n]+)?[\w.-]+[^\S\r\n]*=[^\S\r\n]*)([^\s'"`#]+#[^\s']*)(?!\S)/gm;

export function parseEnvFile(bytes: Buffer): Record<string, string> {
  // Most starts read no env file, and a variable is looked up where nothing can be awaited.
  const { parse } = createRequire(import.meta.url)('dotenv') as typeof dotenv;
  // Refuses values in an unknown code page. In a comment that does no harm.
  decodeFile(Buffer.from(bytes.toString('latin1').replace(/^[ \t]*#.*/gm, ''), 'latin1'));
  const text = decodeText(bytes)
    // PowerShell's ">>" adds UTF-16 lines to a file in any encoding.
    .replaceAll('\0', '')
    // dotenv would cut a password at its "#". To a shell, a comment starts only after a space.
    .replace(VALUE_WITH_HASH, "$1'$2'");
  return parse(text);
}
