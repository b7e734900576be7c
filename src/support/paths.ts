import { existsSync, readlinkSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { Failure, ignoreErrors } from './failure.ts';

const MAX_LINKS = 40;

export function expandHome(path: string): string {
  return /^~(?:$|[\\/])/.test(path) ? join(homedir(), path.slice(1)) : path;
}

export function absolutePath(path: string, folder = '.'): string {
  return resolve(folder, expandHome(path));
}

/** The path within the first folder that has it, else within the first folder. */
export function resolvePath(path: string, folders: readonly string[]): string {
  const candidates = folders.map((folder) => absolutePath(path, folder));
  return candidates.find((candidate) => existsSync(candidate)) ?? candidates[0] ?? absolutePath(path);
}

export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

/** Follows every link, also in a path that does not exist yet, and one that points to nothing. */
export function realPath(path: string, links = 0): string {
  const real = ignoreErrors(() => realpathSync.native(path));
  if (real !== undefined || dirname(path) === path) return real ?? path;
  if (links > MAX_LINKS)
    throw new Failure('denied', `${path} leads through too many symbolic links.`, { notSent: true });
  const inParent = join(realPath(dirname(path), links), basename(path));
  const target = ignoreErrors(() => readlinkSync(inParent));
  return target === undefined ? inParent : realPath(resolve(dirname(inParent), target), links + 1);
}

export function stateFolder(): string {
  const { UTCP_WUCE_STATE_DIR, XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  if (UTCP_WUCE_STATE_DIR) return absolutePath(UTCP_WUCE_STATE_DIR);
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'utcp-wuce');
  if (process.platform === 'win32')
    return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'utcp-wuce');
  return join(XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'utcp-wuce');
}
