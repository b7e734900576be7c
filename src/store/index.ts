import { join } from 'node:path';
import type { Settings } from '../manual/settings.ts';
import { VariableStore } from '../manual/variable-store.ts';
import { FileStore } from './files/index.ts';
import type { RunStore } from './store.ts';

type StoreSettings = Pick<Settings, 'store' | 'stateFolder' | 'variables' | 'loaders'>;

/** Opening a store starts no work, so a command that only reads or answers takes nobody's runs. */
export async function openStore(settings: StoreSettings): Promise<RunStore> {
  const { store, stateFolder, variables, loaders } = settings;
  if (store === undefined) return new FileStore(join(stateFolder, 'runs'));
  const { parseAddress } = await import('./postgres/address.ts');
  const address = parseAddress(store, new VariableStore(variables, loaders));
  const { PostgresStore } = await import('./postgres/index.ts');
  return PostgresStore.open(address);
}
