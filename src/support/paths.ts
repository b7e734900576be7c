import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';

export function expandHome(path: string): string {
  return /^~(?:$|[\\/])/.test(path) ? join(homedir(), path.slice(1)) : path;
}

/** The path within the first folder that has it, else within the first folder. */
export function resolvePath(path: string, folders: readonly string[]): string {
  const candidates = folders.map((folder) => resolve(folder, expandHome(path)));
  return candidates.find((candidate) => existsSync(candidate)) ?? candidates[0] ?? resolve(expandHome(path));
}

export function isInside(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route !== '..' && !route.startsWith(`..${sep}`) && !isAbsolute(route);
}

export function stateFolder(): string {
  const { UTCP_WUCE_STATE_DIR, XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  if (UTCP_WUCE_STATE_DIR) return resolve(expandHome(UTCP_WUCE_STATE_DIR));
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'utcp-wuce');
  if (process.platform === 'win32')
    return join(LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'utcp-wuce');
  return join(XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'utcp-wuce');
}
