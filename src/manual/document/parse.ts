import { readFile, stat } from 'node:fs/promises';
import { Failure, invalidDocument, messageOf, systemCode, toFailure } from '../../support/failure.ts';
import { parseJsonIfValid, type Json } from '../../support/json.ts';
import { measureJsonText } from '../../support/json-text.ts';
import { sizeFailure, type Limits } from '../limits.ts';
import { decodeFile } from './decode.ts';
import { emptyFailure } from './fault.ts';
import { countKeys } from './measure.ts';

type DocumentLimits = Pick<Limits, 'document_bytes' | 'nesting_levels'>;

const OTHER_FORMATS: [RegExp, string][] = [
  [
    /^<[!?a-z]/i,
    'It is an HTML page, perhaps a login page, not JSON or YAML. Use the address of the raw document, with "auth" if it needs a login.',
  ],
  [/^\{\\rtf/, 'It is rich text (RTF), not JSON or YAML. Save it as plain text.'],
  [/^```/, 'It is a Markdown code block. Remove the lines with the three backticks.'],
  [
    /^%PDF|(?![\t\r\n\x80-\x9f])\p{Cc}[^]*(?![\t\r\n\x80-\x9f])\p{Cc}/u,
    'It is a binary file, not JSON or YAML. Unpack it, or save it as UTF-8 text.',
  ],
];

export async function readDocument(file: string, limits: DocumentLimits): Promise<Json> {
  const bytes = await readBytes(file, limits.document_bytes, 'document_bytes');
  try {
    return await parseDocument(decodeFile(bytes), limits);
  } catch (error) {
    const { code, message, details } = toFailure(error, 'invalid_document');
    throw new Failure(code, message, { ...details, file, cause: error });
  }
}

export async function readBytes(file: string, maxBytes: number, setting: keyof Limits): Promise<Buffer> {
  try {
    const stats = await stat(file);
    if (!stats.isFile()) throw invalidDocument(`${file} is not a regular file. Name a file.`);
    if (stats.size > maxBytes) throw sizeFailure(file, maxBytes, setting);
    return await readFile(file);
  } catch (error) {
    if (error instanceof Failure) throw error;
    if (systemCode(error) === 'ENOENT')
      throw new Failure('not_found', `There is no file ${file}. Check the path.`, { cause: error });
    throw invalidDocument(`Cannot read ${file}: ${messageOf(error)}`, { cause: error });
  }
}

/** Reads JSON or YAML, going by the content and not by the file's name. */
export async function parseDocument(source: string, limits: DocumentLimits): Promise<Json> {
  if (source.length > limits.document_bytes)
    throw sizeFailure('The document', limits.document_bytes, 'document_bytes');
  const text = withoutDebris(source);
  refuseOtherFormats(startOf(text));
  const levels = limits.nesting_levels;
  if (!isJsonText(text)) return (await import('./yaml.ts')).parseYaml(text, levels);
  return parsePlainJson(text, levels) ?? (await import('./lenient-json.ts')).parseLenientJson(text, levels);
}

/** YAML too can start with a bracket, but then its first key has no quotes. */
export function isJsonText(text: string): boolean {
  const start = startOf(text).replace(/^(?:#.*\s+)+/, '');
  return /^(?:[[{]|\/[/*])/.test(start) && !/^[[{][\s{]*(?:#|[\w-]+:\s)/.test(start);
}

/** Undoes what copying leaves around a document. Positions stay as they are. */
export function withoutDebris(source: string): string {
  let end = source.length;
  // Some programs pad a file with NULs, or end it with Ctrl-Z.
  while (end > 0 && '\0\x1a'.includes(source.charAt(end - 1))) end--;
  const text = source.slice(0, end);
  // Where a page has replaced every space, those within values were plain ones too.
  return text.includes(' ') ? text : text.replaceAll('\u00a0', ' ');
}

function startOf(text: string): string {
  return /[^\s\u200b][^]{0,1000}/.exec(text)?.[0] ?? '';
}

function refuseOtherFormats(start: string): void {
  if (start === '') throw emptyFailure();
  const [, message] = OTHER_FORMATS.find(([pattern]) => pattern.test(start)) ?? [];
  if (message) throw invalidDocument(message);
}

/** The fast way, for strict JSON. `JSON.parse` hides duplicate keys, but they show in the count of keys. */
function parsePlainJson(text: string, maxDepth: number): Json | undefined {
  const written = measureJsonText(text, maxDepth)?.keys;
  const value = written === undefined ? undefined : parseJsonIfValid(text);
  return countKeys(value) === written ? value : undefined;
}
