// A lint rule that keeps imports pointing down the layers of docs/architecture.md.
import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A file may import from its own folder and from later rows. Those in one row do not know each other. */
const LAYERS = [
  ['cli', 'index.ts'],
  ['library', 'server/http', 'server/stdio'],
  ['server/mcp', 'server/api', 'server/page'],
  ['server/results', 'server/auth'],
  ['server/web'],
  ['service'],
  ['envelope'],
  ['store'],
  ['catalog'],
  ['protocols'],
  ['manual'],
  ['schema'],
  ['support'],
];

const SOURCE = fileURLToPath(new URL('../../src', import.meta.url));

function layerOf(file) {
  const path = `${relative(SOURCE, file).replaceAll(sep, '/')}/`;
  const name = LAYERS.flat().find((candidate) => path.startsWith(`${candidate}/`));
  return name && { name, row: LAYERS.findIndex((names) => names.includes(name)) };
}

function create(context) {
  const from = layerOf(context.filename);
  if (!from) {
    const message = 'This file is in no layer. Move it, or add its folder to scripts/lint/layers.js.';
    return { Program: (node) => context.report({ node, message }) };
  }
  const check = (node) => {
    const written = node.source?.value;
    const to = written?.startsWith('.') && layerOf(resolve(dirname(context.filename), written));
    if (to && to.name !== from.name && to.row <= from.row)
      context.report({
        node,
        message: `${from.name} may not import from ${to.name}, which is not below it.`,
      });
  };
  const kinds = [
    'ImportDeclaration',
    'ImportExpression',
    'ExportNamedDeclaration',
    'ExportAllDeclaration',
    'TSImportType',
  ];
  return Object.fromEntries(kinds.map((kind) => [kind, check]));
}

export default { meta: { name: 'layers' }, rules: { 'import-downwards': { create } } };
