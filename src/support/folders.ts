import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';

/** What a folder holds, the last changed first. A folder that is not there holds nothing. */
export async function listByAge(folder: string): Promise<{ path: string; changed: Date }[]> {
  const found: { path: string; changed: Date }[] = [];
  for (const name of await readdir(folder).catch(() => [])) {
    const path = join(folder, name);
    const stats = await lstat(path).catch(() => undefined);
    if (stats) found.push({ path, changed: stats.mtime });
  }
  return found.sort((a, b) => b.changed.getTime() - a.changed.getTime());
}
