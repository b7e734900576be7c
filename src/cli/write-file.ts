import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { dump } from 'js-yaml';
import { Failure, messageOf } from '../support/failure.ts';
import { stringifyJson, type Json } from '../support/json.ts';
import { realPath } from '../support/paths.ts';
import { paint, print } from './terminal.ts';

export const OWNER_ONLY = 0o600;

export interface OutputFlags {
  output?: string;
  force?: boolean;
}

interface WriteOptions {
  mode?: number;
  keepBackup?: boolean;
}

/**
 * Writes a file whole or not at all. One that exists keeps its owner, its links and, unless `mode` is given,
 * its mode; its content goes to a backup, whose path is returned.
 */
export function writeFile(
  path: string,
  content: string,
  { mode, keepBackup = true }: WriteOptions = {},
): string | undefined {
  let draft: string | undefined;
  try {
    const file = realPath(path);
    const before = fs.statSync(file, { throwIfNoEntry: false });
    if (before) fs.accessSync(file, fs.constants.W_OK);
    fs.mkdirSync(dirname(file), { recursive: true });
    const backup = before && keepBackup ? freeBackupName(file) : undefined;
    if (before && backup) create(backup, fs.readFileSync(file), mode ?? before.mode, before);
    draft = `${file}.${randomUUID()}.tmp`;
    create(draft, content, mode ?? before?.mode, before);
    fs.renameSync(draft, file);
    return backup;
  } catch (error) {
    if (draft) fs.rmSync(draft, { force: true });
    throw new Failure('denied', `Cannot write ${path}: ${messageOf(error)}. Check its permissions.`, {
      cause: error,
    });
  }
}

/** Writes a file and says so. */
export function writeOutput(file: string, content: string, options?: WriteOptions): void {
  const backup = writeFile(file, content, options);
  print(`${paint('green', 'Wrote')} ${file}`);
  if (backup) print(`The earlier version is ${backup}`);
}

/** For a command whose output is a new file. */
export function refuseToReplace(file: string, force: boolean | undefined): void {
  if (force || !fs.existsSync(file)) return;
  throw new Failure(
    'denied',
    `${file} already exists. Name another file with --output, or replace it with --force, which keeps a backup.`,
  );
}

function create(file: string, content: string | Buffer, mode?: number, owner?: fs.Stats): void {
  const descriptor = fs.openSync(file, 'wx', mode);
  try {
    if (owner && process.getuid?.() === 0) fs.fchownSync(descriptor, owner.uid, owner.gid);
    if (mode !== undefined) fs.fchmodSync(descriptor, mode);
    fs.writeFileSync(descriptor, content);
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function freeBackupName(file: string): string {
  let name = `${file}.bak`;
  for (let number = 2; fs.existsSync(name); number++) name = `${file}.${number}.bak`;
  return name;
}

/** YAML if the file's name says so, else JSON. */
export function spellDocument(document: Json, file = ''): string {
  const json = `${stringifyJson(document, 2)}\n`;
  return /\.ya?ml$/i.test(file) ? dump(JSON.parse(json), { lineWidth: -1 }) : json;
}
