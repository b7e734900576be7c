import { join } from 'node:path';
import { ROOT, withConfig } from '../support/files.js';

export const PATIENCE = { timeout: 30_000 };
export const PLAIN = join(ROOT, 'test/mcp/servers/plain.js');
export const MODERN = join(ROOT, 'test/mcp/servers/modern-stdio.js');

export const installed = (name) => join(ROOT, 'node_modules/@modelcontextprotocol', name, 'dist/index.js');
export const node = (...args) => ({ command: process.execPath, args });
export const plain = (more) => ({ ...node(PLAIN), ...more });

/** The arguments for a config whose one source, `hub`, has these MCP servers. */
export function withServers(mcpServers, source = {}, config = {}) {
  const hub = { name: 'hub', call_template_type: 'mcp', config: { mcpServers }, ...source };
  return withConfig({ manual_call_templates: [hub], ...config });
}

export async function namesOf(server) {
  return (await server.tools()).map(({ name }) => name);
}
