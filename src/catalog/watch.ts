import { lstat, stat } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { parseSourceArgument, type SourceSpec } from '../manual/source-spec.ts';
import { cached } from '../support/collections.ts';
import { messageOf } from '../support/failure.ts';
import { log } from '../support/log.ts';
import { count } from '../support/text.ts';
import { pause } from '../support/time.ts';
import type { Catalog } from './catalog.ts';
import type { Source } from './source.ts';

const LOOK_EVERY_MS = 400;
// An editor may take several steps to save, and the file is whole only after the last.
const SETTLE_MS = 100;
// File times come from a coarser clock than `Date.now`.
const CLOCK_GRAIN_MS = 10;

/**
 * Reloads local manuals when their files change, until the signal aborts. It looks at the files at
 * intervals, because change events miss swapped symlinks, replaced folders and mounted volumes.
 */
export async function watchSources(catalog: Catalog, signal: AbortSignal): Promise<void> {
  const stamps = new WeakMap<Source, Map<string, string>>();
  let lastFault = '';
  while (!signal.aborted) {
    try {
      await followFolders(catalog, signal);
      const stampsOf = (source: Source) => cached(stamps, source, () => new Map());
      await Promise.all(catalog.sources.map((source) => reloadIfChanged(catalog, source, stampsOf(source))));
    } catch (error) {
      const fault = messageOf(error);
      if (fault !== lastFault) log('warn', `Cannot look for changed manuals: ${fault}`);
      lastFault = fault;
    }
    await pause(LOOK_EVERY_MS);
  }
}

async function followFolders(catalog: Catalog, signal: AbortSignal): Promise<void> {
  const isUnchanged = ({ added, removed }: FolderChanges) => added.length + removed.length === 0;
  if (isUnchanged(compareFolders(catalog))) return;
  await pause(SETTLE_MS);
  if (signal.aborted) return;
  const { added, removed } = compareFolders(catalog);
  for (const source of removed) {
    await catalog.remove(source);
    log('info', `Source "${source.spec.name}" is removed: its file is gone.`);
    // A file that was refused for having the same name can have it now.
    const heir = catalog.sources.find(
      ({ spec, status }) => spec.name === source.spec.name && status === 'failed',
    );
    if (heir) await catalog.load(heir);
  }
  for (const spec of added) announce(await catalog.add(catalog.settings.completeSpec(spec)), 'is added');
}

interface FolderChanges {
  added: SourceSpec[];
  removed: Source[];
}

function compareFolders({ settings, sources }: Catalog): FolderChanges {
  const present = settings.sourceArguments
    .flatMap(parseSourceArgument)
    .filter(({ foundIn }) => foundIn !== undefined);
  const known = sources.filter(({ spec }) => spec.foundIn !== undefined);
  const presentFiles = new Set(present.map(({ template }) => template.file_path));
  const knownFiles = new Set([settings.configFile, ...known.map(({ spec }) => spec.template.file_path)]);
  return {
    added: present.filter(({ template }) => !knownFiles.has(template.file_path)),
    removed: known.filter(({ spec }) => !presentFiles.has(spec.template.file_path)),
  };
}

/** `stamps` has what each file looked like last time. One seen for the first time goes by its date. */
async function reloadIfChanged(catalog: Catalog, source: Source, stamps: Map<string, string>): Promise<void> {
  // What the model registered is read once, since that one reading is what the person agreed to.
  if (source.status === 'loading' || source.spec.origin === 'registered') return;
  const lookAtAll = () => Promise.all(source.files.map(lookAt));
  const looks = await lookAtAll();
  const hasChanged = looks.some(({ file, stamp, changedAt }) =>
    stamps.has(file) ? stamps.get(file) !== stamp : changedAt > source.readAt - CLOCK_GRAIN_MS,
  );
  if (hasChanged) {
    await pause(SETTLE_MS);
    if (!isDeepStrictEqual(await lookAtAll(), looks)) return;
  }
  for (const { file, stamp } of looks) stamps.set(file, stamp);
  if (!hasChanged || !catalog.sources.includes(source)) return;
  const before = source.loaded;
  await catalog.load(source);
  if (source.loaded !== before) announce(source, 'is reloaded');
}

async function lookAt(file: string): Promise<{ file: string; stamp: string; changedAt: number }> {
  const [target, link] = await Promise.all([stat(file), lstat(file)]).catch(() => []);
  // A pipe's times move with every write, and it cannot be read twice.
  if (!target?.isFile()) return { file, stamp: '', changedAt: 0 };
  const { ino, size, mtimeMs, ctimeMs } = target;
  return {
    file,
    stamp: [ino, size, mtimeMs, ctimeMs].join(),
    changedAt: Math.max(ctimeMs, link?.ctimeMs ?? 0),
  };
}

function announce({ spec, status, loaded }: Source, event: string): void {
  if (status === 'ready')
    log('info', `Source "${spec.name}" ${event}, with ${count(loaded.tools.length, 'tool')}.`);
}
