import { cp, lstat, mkdir, readdir, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { Catalog } from '../../catalog/catalog.ts';
import { readBytes } from '../../manual/document/parse.ts';
import { upstreamFailure } from '../../protocols/failures.ts';
import { toOutput } from '../../protocols/output.ts';
import type { CallContext, Output } from '../../protocols/protocol.ts';
import { Failure, messageOf, systemCode } from '../../support/failure.ts';
import { own, stringifyJson, toText, type Json, type JsonObject } from '../../support/json.ts';
import { Confinement } from './confinement.ts';
import type { FILESYSTEM_ACTIONS } from './definitions.ts';

type Args = {
  path?: string;
  from?: string;
  to?: string;
  content?: Json;
  overwrite?: boolean;
  recursive?: boolean;
};

const EXPLANATIONS: Record<string, string> = {
  ENOENT: 'There is no such file or folder. Check the path, or make the folder with mkdir.',
  ENOTEMPTY: 'The folder is not empty. Set "recursive": true to remove it with all it holds.',
};

type Action = (args: Args, paths: Confinement, limits: CallContext['limits']) => Promise<Json | Buffer>;

const ACTIONS: Record<keyof typeof FILESYSTEM_ACTIONS, Action> = {
  async cd({ path = '.' }, paths) {
    const folder = paths.resolve(path);
    if (!(await stat(folder)).isDirectory()) throw refuse(`"${path}" is not a folder.`);
    return { path: folder };
  },
  async ls({ path = '.' }, paths) {
    const entries = await readdir(paths.resolve(path), { withFileTypes: true });
    const listed = entries.map((entry) => ({
      name: entry.name,
      type: entry.isDirectory() ? 'directory' : entry.isSymbolicLink() ? 'link' : 'file',
    }));
    return listed.sort((a, b) => (a.name < b.name ? -1 : 1));
  },
  read: ({ path = '' }, paths, limits) => readBytes(paths.resolve(path), limits.reply_bytes, 'reply_bytes'),
  async write({ path = '', content = '' }, paths) {
    const file = paths.resolve(path);
    // Opening a pipe would wait for a reader, and hold up every other action.
    if ((await stat(file).catch(() => undefined))?.isFile() === false)
      throw refuse(`"${path}" is not a regular file. Name a file.`);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, toText(content));
    return { path: file, bytes: Buffer.byteLength(toText(content)) };
  },
  async mkdir({ path = '' }, paths) {
    const folder = paths.resolve(path);
    await mkdir(folder, { recursive: true });
    return { path: folder };
  },
  async cp(args, paths) {
    const from = paths.resolve(args.from ?? '', { whole: true });
    const to = await findTarget(args, paths);
    await cp(from, to, { recursive: true, verbatimSymlinks: true });
    return { from, to };
  },
  async mv(args, paths) {
    const from = paths.resolve(args.from ?? '', { whole: true, keepLink: true });
    const to = await findTarget(args, paths);
    await rename(from, to).catch(async (error: unknown) => {
      if (systemCode(error) !== 'EXDEV') throw error;
      await cp(from, to, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
      await rm(from, { recursive: true });
    });
    return { from, to };
  },
  async rm({ path = '', recursive = false }, paths) {
    const target = paths.resolve(path, { whole: true, keepLink: true });
    await (!recursive && (await lstat(target)).isDirectory() ? rmdir(target) : rm(target, { recursive }));
    return { path: target };
  },
};

let lastAction: Promise<unknown> = Promise.resolve();

/** Actions take turns, so that none can move a link into a path that another has just checked. */
export function callFilesystem(catalog: Catalog, args: JsonObject, context: CallContext): Promise<Output> {
  const action = lastAction.then(() => perform(catalog, args, context));
  lastAction = action.catch(() => {});
  return action;
}

async function perform(
  catalog: Catalog,
  args: Args,
  { tool, workingFolder, limits, signal }: CallContext,
): Promise<Output> {
  if (signal.aborted) throw new Failure('cancelled', 'The call was cancelled.', { notSent: true });
  const paths = new Confinement(catalog, workingFolder);
  try {
    const result = await ACTIONS[tool.name as keyof typeof ACTIONS](args, paths, limits);
    return Buffer.isBuffer(result) ? toOutput(result) : { kind: 'text', text: stringifyJson(result) };
  } catch (error) {
    if (error instanceof Failure) throw error;
    const explanation = own(EXPLANATIONS, systemCode(error) ?? '');
    throw refuse(explanation ? `${explanation} (${messageOf(error)})` : messageOf(error), error);
  }
}

/** As in a shell, a target that is a folder receives the file. */
async function findTarget({ from = '', to = '', overwrite }: Args, paths: Confinement): Promise<string> {
  const isFolder = (await stat(paths.resolve(to)).catch(() => undefined))?.isDirectory();
  const written = isFolder ? join(to, basename(from)) : to;
  const target = paths.resolve(written, { whole: true });
  const existing = await lstat(target).catch(() => undefined);
  if (existing && !existing.isFile()) throw refuse(`"${written}" exists and is not a file. Remove it first.`);
  if (existing && !overwrite) throw refuse(`"${written}" exists. Set "overwrite": true to replace it.`);
  return target;
}

function refuse(message: string, cause?: unknown): Failure {
  return upstreamFailure(message, { transient: false, cause });
}
