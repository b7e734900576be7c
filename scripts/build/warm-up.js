import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PARAMETER = { name: 'id', in: 'path', required: true, schema: { type: 'string' } };
const BODY = { content: { 'application/json': { schema: { $ref: '#/components/schemas/Note' } } } };
const DOCUMENT = {
  openapi: '3.0.3',
  servers: [{ url: 'https://notes.example' }],
  paths: { '/notes/{id}': { put: { parameters: [PARAMETER], requestBody: BODY } } },
  components: { schemas: { Note: { type: 'object', properties: { text: { type: 'string' } } } } },
};
const MESSAGES = [
  {
    id: 1,
    method: 'initialize',
    params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'build', version: '1' } },
  },
  { method: 'notifications/initialized' },
  { id: 2, method: 'tools/list' },
];

/** Takes the built program as far as its first tool list, so that the code on that way is in its cache. */
export function warmUp(manuals) {
  const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-build-'));
  try {
    writeFileSync(join(folder, 'notes.json'), JSON.stringify(DOCUMENT));
    execFileSync(
      process.execPath,
      [fileURLToPath(new URL('save-cache.js', import.meta.url)), manuals, join(folder, 'notes.json')],
      {
        input: MESSAGES.map((message) => `${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`).join(''),
        env: { UTCP_WUCE_STATE_DIR: folder },
      },
    );
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
