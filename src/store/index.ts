import { join } from 'node:path';
import type { Settings } from '../manual/settings.ts';
import { Failure } from '../support/failure.ts';
import { FileStore } from './files/index.ts';
import type { RunStore } from './store.ts';

export async function openStore({
  store,
  stateFolder,
}: Pick<Settings, 'store' | 'stateFolder'>): Promise<RunStore> {
  if (store === undefined) return new FileStore(join(stateFolder, 'runs'));
  throw new Failure('usage', 'The config\'s "store" is not supported. Remove it to keep runs in files.');
}
