import { findNodeAtLocation, parseTree, stripComments } from 'jsonc-parser';
import { parseLenientJson } from '../../manual/document/lenient-json.ts';
import { DEFAULT_LIMITS } from '../../manual/limits.ts';
import type { Json } from '../../support/json.ts';

/** The syntax of a client's config. */
export interface Format {
  parse(text: string): Json;
  /** The text with one value set, and all else, comments included, as it was. */
  set(text: string, path: readonly string[], value: Json): string;
}

export async function formatOf(file: string): Promise<Format> {
  return /\.toml$/i.test(file) ? (await import('./toml.ts')).toml : json;
}

export function lineEndOf(text: string): string {
  return text.includes('\r\n') ? '\r\n' : '\n';
}

const json: Format = {
  parse: (text) => (isBlank(text) ? {} : parseLenientJson(text, DEFAULT_LIMITS.nesting_levels)),

  set(text, path, value) {
    const eol = lineEndOf(text);
    const source = isBlank(text) ? `${text.trimEnd()}${eol}{}${eol}`.trimStart() : text;
    const indent = /^[ \t]+(?=")/m.exec(source)?.[0] ?? '  ';
    const tree = parseTree(source);
    const nodeAt = (depth: number) => tree && findNodeAtLocation(tree, path.slice(0, depth));
    const depth = path.findLastIndex((_, index) => nodeAt(index + 1)) + 1;
    const node = nodeAt(depth);
    if (!node) return text;
    const lineAt = (level: number) => eol + indent.repeat(level);
    const spell = (part: Json, level: number) =>
      JSON.stringify(part, undefined, indent).replaceAll('\n', lineAt(level));
    const splice = (at: number, length: number, part: string) =>
      source.slice(0, at) + part + source.slice(at + length);
    if (depth === path.length) return splice(node.offset, node.length, spell(value, depth));

    const nested = path.slice(depth + 1).reduceRight<Json>((inner, key) => ({ [key]: inner }), value);
    const property = `${lineAt(depth + 1)}"${path[depth]}": ${spell(nested, depth + 1)}`;
    const last = node.children?.at(-1);
    if (!last) return splice(node.offset + 1, 0, property + (node.length === 2 ? lineAt(depth) : ''));
    // A new key goes first where it would come between the last one and the comment on its line.
    const end = last.offset + last.length;
    return /^[ \t,]*\//.test(source.slice(end))
      ? splice(node.offset + 1, 0, `${property},`)
      : splice(end, 0, `,${property}`);
  },
};

function isBlank(text: string): boolean {
  return stripComments(text).trim() === '';
}
