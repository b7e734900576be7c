import { getStaticTOMLValue, ParseError, parseTOML, type AST } from 'toml-eslint-parser';
import { faultAt } from '../../manual/document/fault.ts';
import { stringifyJson, type Json } from '../../support/json.ts';
import { lineEndOf, type Format } from './format.ts';

type Path = readonly (string | number)[];

interface Pair {
  node: AST.TOMLKeyValue;
  path: Path;
  /** How much of the path belongs to the table around it. */
  depth: number;
}

export const toml: Format = {
  parse: (text) => getStaticTOMLValue(parseTree(text)) as Json,

  set(text, path, value) {
    const eol = lineEndOf(text);
    const parent = path.slice(0, -1);
    const items = parseTree(text).body[0].body;
    const pairs = items.flatMap((item) =>
      item.type === 'TOMLTable' ? pairsOf(item.body, item.resolvedKey) : pairsOf([item], []),
    );
    const splice = (from: number, to: number, part: string) => text.slice(0, from) + part + text.slice(to);
    const line = (depth: number) => `${path.slice(depth).join('.')} = ${spell(value)}`;

    const closest = pairs.findLast((pair) => startsWith(path, pair.path));
    if (closest?.path.length === path.length) return splice(...closest.node.value.range, spell(value));
    if (closest?.node.value.type === 'TOMLInlineTable') {
      const { range, body } = closest.node.value;
      const at = body.at(-1)?.range[1] ?? range[0] + 1;
      return splice(at, at, `${body.length > 0 ? ',' : ''} ${line(closest.path.length)}`);
    }

    const sibling = pairs.findLast(
      (pair) =>
        startsWith(pair.path, parent) &&
        pair.depth <= parent.length &&
        pair.node.parent.type !== 'TOMLInlineTable',
    );
    const header = items.find(
      (item) => item.type === 'TOMLTable' && item.resolvedKey.join('\n') === parent.join('\n'),
    );
    const previous = sibling?.node ?? header;
    if (previous) {
      const at = previous.range[1] + text.slice(previous.range[1]).search(/\r?\n|$/);
      return splice(at, at, eol + line(sibling?.depth ?? parent.length));
    }
    const gap = text === '' ? '' : eol.repeat(text.endsWith('\n') ? 1 : 2);
    return `${text}${gap}[${parent.join('.')}]${eol}${line(parent.length)}${eol}`;
  },
};

function parseTree(text: string): AST.TOMLProgram {
  try {
    return parseTOML(text, { tomlVersion: 'latest' });
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    throw faultAt(text, error.index, `The TOML is not valid (${error.message})`, 'Correct it there.');
  }
}

function pairsOf(nodes: readonly AST.TOMLKeyValue[], table: Path): Pair[] {
  return nodes.flatMap((node) => {
    const path = [...table, ...getStaticTOMLValue(node.key)];
    const inner = node.value.type === 'TOMLInlineTable' ? pairsOf(node.value.body, path) : [];
    return [{ node, path, depth: table.length }, ...inner];
  });
}

function startsWith(path: Path, start: Path): boolean {
  return start.every((part, index) => part === path[index]);
}

/** Strings and lists of strings are the same in JSON and TOML. */
function spell(value: Json): string {
  return Array.isArray(value) ? `[${value.map(spell).join(', ')}]` : stringifyJson(value);
}
