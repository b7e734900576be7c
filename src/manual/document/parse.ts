import { readFile, stat } from 'node:fs/promises';
import { Failure, messageOf, systemCode } from '../../support/failure.ts';
import { parseJson, type Json } from '../../support/json.ts';
import type { Limits } from '../limits.ts';
import { decodeText } from './decode.ts';
import { countKeys } from './measure.ts';

type DocumentLimits = Pick<Limits, 'document_bytes' | 'nesting_levels'>;

export async function readDocument(file: string, limits: DocumentLimits): Promise<Json> {
  return parseDocument(decodeText(await readBytes(file, limits.document_bytes, 'document_bytes')), limits);
}

export async function readBytes(file: string, mostBytes: number, setting: keyof Limits): Promise<Buffer> {
  try {
    const stats = await stat(file);
    if (!stats.isFile()) throw new Failure('invalid_document', `${file} is not a regular file. Name a file.`);
    if (stats.size > mostBytes) throw sizeFailure(file, mostBytes, setting);
    return await readFile(file);
  } catch (error) {
    if (error instanceof Failure) throw error;
    if (systemCode(error) === 'ENOENT')
      throw new Failure('not_found', `There is no file ${file}. Check the path.`);
    throw new Failure('invalid_document', `Cannot read ${file}: ${messageOf(error)}`);
  }
}

export function sizeFailure(what: string, mostBytes: number, setting: keyof Limits): Failure {
  return new Failure(
    'limit_exceeded',
    `${what} is larger than ${mostBytes} bytes. Raise "limits.${setting}" in the config to allow it.`,
  );
}

/** Reads JSON or YAML, going by the content and not by the file's name. */
export async function parseDocument(text: string, limits: DocumentLimits): Promise<Json> {
  if (text.length > limits.document_bytes)
    throw sizeFailure('The document', limits.document_bytes, 'document_bytes');
  const start = /\S[^]{0,200}/.exec(text)?.[0];
  if (start === undefined)
    throw new Failure('invalid_document', 'The document is empty. Save or download it again.');
  if (/^<(?:!doctype|html|head|body|\?xml|!--|meta|script|title)/i.test(start)) {
    throw new Failure(
      'invalid_document',
      'It is an HTML page, perhaps a login page, not JSON or YAML. Use the address of the raw document, with "auth" if it needs a login.',
    );
  }
  const levels = limits.nesting_levels;
  if (!/^(?:[[{]|\/[/*])/.test(start)) return (await import('./yaml.ts')).parseYaml(text, levels);
  const plain = parsePlainJson(text, levels);
  if (plain !== undefined) return plain;
  if (/^[[{][\s{]*[\w-]+: /.test(start)) return (await import('./yaml.ts')).parseYaml(text, levels);
  return (await import('./lenient-json.ts')).parseLenientJson(text, levels);
}

/** The fast way, for strict JSON. `JSON.parse` hides duplicate keys, but they show in the count of keys. */
function parsePlainJson(text: string, mostLevels: number): Json | undefined {
  // Parsing megabytes of opening brackets would take gigabytes before the depth could be measured.
  if (new RegExp(String.raw`(?:\[\s*|\{\s*"[^"]*"\s*:\s*){${Math.floor(mostLevels) + 1}}`).test(text))
    return undefined;
  let value: Json;
  try {
    value = parseJson(text);
  } catch {
    return undefined;
  }
  let written = 0;
  for (const keyEnd = /[^\\]"\s*:/g; keyEnd.test(text);) written++;
  return countKeys(value, mostLevels) === written ? value : undefined;
}
