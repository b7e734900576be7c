import { join } from 'node:path';
import { expect } from 'vitest';
import { openBridge } from '../http/support.js';
import { ROOT, withConfig } from '../support/files.js';

export const PATIENCE = { timeout: 30_000 };
export const PLAIN = join(ROOT, 'test/mcp/servers/plain.js');
export const MODERN = join(ROOT, 'test/mcp/servers/modern-stdio.js');

export const installed = (name) => join(ROOT, 'node_modules/@modelcontextprotocol', name, 'dist/index.js');
export const node = (...args) => ({ command: process.execPath, args });
export const plain = (more) => ({ ...node(PLAIN), ...more });

/** A config whose one source, `hub`, has these MCP servers. */
function configWith(mcpServers, source = {}, more = {}) {
  const hub = { name: 'hub', call_template_type: 'mcp', config: { mcpServers }, ...source };
  return { manual_call_templates: [hub], ...more };
}

/** The arguments of the built program for such a config. */
export const withServers = (...parts) => withConfig(configWith(...parts));

/** The product in the test's own process, with such a config. */
export const openServers = (...parts) => openBridge({ config: configWith(...parts) });

export async function namesOf(server) {
  return (await server.tools()).map(({ name }) => name);
}

export function untilListed(server, ...names) {
  return expect.poll(() => namesOf(server), PATIENCE).toEqual(expect.arrayContaining(names));
}
