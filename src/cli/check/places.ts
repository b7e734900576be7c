import { decodeText } from '../../manual/document/decode.ts';
import { createLocator, type Locate } from '../../manual/document/locate.ts';
import { parseDocument, readBytes } from '../../manual/document/parse.ts';
import type { Limits } from '../../manual/limits.ts';
import type { Problem } from '../../manual/model.ts';
import { cached } from '../../support/collections.ts';
import { isContainer, valueAt, type Json, type JsonPath } from '../../support/json.ts';

export interface Finding extends Problem {
  source?: string;
  /** Narrows `path` to the first text beneath it that matches. */
  within?: RegExp;
}

/** Turns paths into lines and columns, reading each file once. */
export function positionFinder(limits: Limits) {
  const documents = new Map<string, Promise<{ value: Json; locate: Locate } | undefined>>();
  const read = async (file: string) => {
    const text = decodeText(await readBytes(file, limits.document_bytes, 'document_bytes'));
    return { value: await parseDocument(text, limits), locate: createLocator(text) };
  };
  return async ({ file, path = [], position, within }: Finding): Promise<Problem['position']> => {
    if (position || file === undefined) return position;
    const document = await cached(documents, file, () => read(file).catch(() => undefined));
    return document?.locate((within && search(valueAt(document.value, path), path, within)) ?? path);
  };
}

function search(value: Json | undefined, path: JsonPath, pattern: RegExp): JsonPath | undefined {
  if (typeof value === 'string') return pattern.test(value) ? path : undefined;
  if (!isContainer(value)) return undefined;
  for (const [key, item] of Object.entries(value)) {
    // Descriptions repeat the very words that are looked for.
    const found = /^(?:description|name|tags)$/.test(key) ? undefined : search(item, [...path, key], pattern);
    if (found) return found;
  }
  return undefined;
}
