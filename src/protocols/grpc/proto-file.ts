import { existsSync } from 'node:fs';
import { createRequire as makeRequire } from 'node:module';
import { dirname, resolve } from 'node:path';
import protobuf, { type Root } from 'protobufjs';
import { refuseTemplate } from '../../manual/templates/kind.ts';
import { Failure, messageOf } from '../../support/failure.ts';
import { resolvePath } from '../../support/paths.ts';
import { notSentFailure } from '../failures.ts';

/** Imports are looked for in `importPaths`, beside and above the file, and among Google's common files. */
export function loadProtoFile(
  written: string,
  importPaths: readonly string[],
  folders: readonly string[],
): Root {
  const file = resolvePath(written, folders);
  const places = [
    ...importPaths.map((path) => resolvePath(path, folders)),
    ...foldersAbove(file),
    dirname(makeRequire(import.meta.url).resolve('protobufjs/package.json')),
  ];
  const root = new protobuf.Root();
  root.resolvePath = (origin, target) => {
    const found = [...places, dirname(origin)].map((place) => resolve(place, target)).find(existsSync);
    if (found || target.startsWith('google/protobuf/')) return found ?? target;
    const fix = origin ? 'Add its folder to "import_paths".' : 'Check "proto_file".';
    throw notSentFailure('not_found', `The file ${target} does not exist. ${fix}`);
  };
  try {
    root.loadSync(file, { alternateCommentMode: true }).resolveAll();
    return root;
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw refuseTemplate(`${file} cannot be read: ${messageOf(error)}.`, error);
  }
}

function foldersAbove(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [] : [parent, ...foldersAbove(parent)];
}
