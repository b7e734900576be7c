import type { Catalog } from '../../catalog/catalog.ts';
import type { Tool } from '../../manual/model.ts';
import type { Protocol } from '../../protocols/protocol.ts';
import { FILESYSTEM_ACTIONS, FLOW_ACTIONS, USER_ACTIONS } from './definitions.ts';

export function addBuiltInDomains(catalog: Catalog): void {
  catalog.addDomain('user', toTools(USER_ACTIONS), {}, true);
  catalog.addDomain('flow', toTools(FLOW_ACTIONS), {});
  if (catalog.settings.roots.length === 0) return;
  const protocol: Protocol = {
    call: async (_template, args, context) =>
      (await import('./filesystem.ts')).callFilesystem(catalog, args.values, context),
  };
  catalog.addDomain('filesystem', toTools(FILESYSTEM_ACTIONS), { protocol });
}

function toTools(actions: Record<string, Omit<Tool, 'name'>>): Tool[] {
  return Object.entries(actions).map(([name, action]) => ({ name, ...action }));
}
