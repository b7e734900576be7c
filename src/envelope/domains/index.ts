import type { Catalog } from '../../catalog/catalog.ts';
import type { Protocol } from '../../protocols/protocol.ts';
import { defineAction, FLOW_ACTIONS, TEXT, USER_ACTIONS } from './control.ts';

const FLAG = { type: 'boolean' };
const CREATES = { readOnlyHint: false, destructiveHint: false, idempotentHint: true };
const DESTROYS = { readOnlyHint: false, destructiveHint: true };
const MOVE = { from: TEXT, to: TEXT, 'overwrite?': FLAG };

const FILESYSTEM_ACTIONS = [
  defineAction('cd', 'Sets the folder of the steps that depend on this one', { path: TEXT }),
  defineAction('ls', 'Lists a folder', { 'path?': TEXT }),
  defineAction('read', 'Reads a file', { path: TEXT }),
  defineAction('write', 'Writes text, or any other value as JSON', { path: TEXT, content: {} }, DESTROYS),
  defineAction('mkdir', 'Makes a folder and its parents', { path: TEXT }, CREATES),
  defineAction('cp', 'Copies a file or folder', MOVE, DESTROYS),
  defineAction('mv', 'Moves a file or folder', MOVE, DESTROYS),
  defineAction('rm', 'Removes a file or folder', { path: TEXT, 'recursive?': FLAG }, DESTROYS),
];

export function addBuiltInDomains(catalog: Catalog): void {
  catalog.addDomain('user', USER_ACTIONS, {}, true);
  catalog.addDomain('flow', FLOW_ACTIONS, {});
  if (catalog.settings.roots.length === 0) return;
  const protocol: Protocol = {
    call: async (_template, args, context) =>
      (await import('./filesystem.ts')).callFilesystem(catalog, args.values, context),
  };
  catalog.addDomain('filesystem', FILESYSTEM_ACTIONS, { protocol });
}
