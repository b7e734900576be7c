import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { reach } from '../../support/collections.ts';
import { ignoreErrors } from '../../support/failure.ts';

export interface ProcessRow {
  id: number;
  parent: number;
  group: number;
  /** Known on Linux only. */
  session?: number;
}

/** The processes that are running now, without zombies. Synchronous, because it is also needed at exit. */
export function readProcessTable(): ProcessRow[] {
  return ignoreErrors(process.platform === 'linux' ? readFromProc : readFromPs) ?? [];
}

/** The groups that belong to a tree, given some of them. Programs such as `timeout` start their own. */
export function findGroups(known: ReadonlySet<number>, table: readonly ProcessRow[]): Set<number> {
  const inGroups = table.filter((row) => known.has(row.group) || known.has(row.session ?? -1));
  const members = reach(inGroups, ({ id }) => table.filter((row) => row.parent === id));
  return new Set([...members].map((row) => row.group));
}

function readFromProc(): ProcessRow[] {
  return readdirSync('/proc').flatMap((name) => {
    // A process may end while the folder is being read.
    const stat = /^\d+$/.test(name) && ignoreErrors(() => readFileSync(`/proc/${name}/stat`, 'latin1'));
    if (!stat) return [];
    const [state, parent, group, session] = stat.slice(stat.lastIndexOf(')') + 2).split(' ', 4);
    if (state === 'Z') return [];
    return { id: Number(name), parent: Number(parent), group: Number(group), session: Number(session) };
  });
}

function readFromPs(): ProcessRow[] {
  const { stdout } = spawnSync('/bin/ps', ['-A', '-o', 'pid=,ppid=,pgid=,stat='], { encoding: 'latin1' });
  return [...stdout.matchAll(/^ *(\d+) +(\d+) +(\d+) +[^Z ]/gm)].map(([, id, parent, group]) => ({
    id: Number(id),
    parent: Number(parent),
    group: Number(group),
  }));
}
