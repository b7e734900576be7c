import type { Settings } from '../../manual/settings.ts';
import type { Operations } from './index.ts';

/** Loads nothing unless the config asks for an audit log or for metrics. */
export async function openOperations({ server }: Settings): Promise<Operations | undefined> {
  return server?.audit || server?.metrics ? new (await import('./index.ts')).Operations(server) : undefined;
}
