import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Session } from './session.js';

const PEERS = {
  '@ivotoby/openapi-mcp-server': '1.16.1',
  '@modelcontextprotocol/sdk': '1.32.3',
  '@utcp/http': '1.1.11',
  '@utcp/mcp': '1.1.3',
  '@utcp/sdk': '1.1.2',
  '@utcp/text': '1.1.0',
};

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const ID = { type: 'string', description: 'The id of the record' };

/** The servers under test, the API that they call, and files that describe it to them. */
export async function setStage() {
  const peers = installPeers();
  const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-bench-'));
  const upstream = spawn(process.execPath, [here('servers/upstream.js')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const url = `http://127.0.0.1:${String((await once(upstream.stdout, 'data'))[0]).trim()}`;
  const write = (name, content) => {
    writeFileSync(join(folder, name), JSON.stringify(content));
    return join(folder, name);
  };
  const tool = (name, tool_call_template) => ({
    name,
    description: `Gets one record of the kind ${name} by its id`,
    inputs: { type: 'object', properties: { id: ID }, required: ['id'] },
    tool_call_template,
  });
  const namesOf = (count) => Array.from({ length: count }, (_, number) => `get${number}`);
  const operation = (name) => ({
    get: {
      operationId: name,
      summary: tool(name).description,
      parameters: [{ name: 'id', in: 'path', required: true, schema: ID }],
      responses: { 200: { description: 'The record' } },
    },
  });
  const openApiPeer = join(peers, 'node_modules/@ivotoby/openapi-mcp-server/bin/mcp-server.js');
  return {
    httpManual: (count) =>
      write(`api.${count}.json`, {
        tools: namesOf(count).map((name) =>
          tool(name, { call_template_type: 'http', http_method: 'GET', url: `${url}/${name}/{id}` }),
        ),
      }),
    cliManual: () =>
      write('shell.json', {
        tools: [
          tool('get0', { call_template_type: 'cli', commands: [{ command: 'echo UTCP_ARG_id_UTCP_END' }] }),
        ],
      }),
    openApiDocument: (count) =>
      write('openapi.json', {
        openapi: '3.0.3',
        info: { title: 'API', version: '1' },
        paths: Object.fromEntries(namesOf(count).map((name) => [`/${name}/{id}`, operation(name)])),
      }),
    ours: (source) =>
      Session.open([here('../../dist/cli.js'), source, '--base-url', url], {
        UTCP_WUCE_STATE_DIR: join(folder, 'state'),
      }),
    official: (manual) => Session.open([join(peers, 'official.js'), manual]),
    openApiPeer: (document) => Session.open([openApiPeer, '--openapi-spec', document, '--api-base-url', url]),
    floor: (manual) => Session.open([here('servers/floor.js'), manual]),
    close() {
      upstream.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** The peers live in a folder of their own, since the product does not depend on them. */
function installPeers() {
  const folder = here('../../.bench');
  const manifest = join(folder, 'package.json');
  const wanted = JSON.stringify({ private: true, type: 'module', dependencies: PEERS });
  if (!existsSync(join(folder, 'official.js')) || readFileSync(manifest, 'utf8') !== wanted) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(manifest, wanted);
    execSync('npm install --ignore-scripts --no-audit --no-fund', { cwd: folder, stdio: ['ignore', 2, 2] });
  }
  copyFileSync(here('servers/official.js'), join(folder, 'official.js'));
  return folder;
}
