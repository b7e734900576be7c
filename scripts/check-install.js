// Installs the package outside the checkout, from a packed file and from a git URL, and runs its main job.
// Usage: node scripts/check-install.js [OTHER_NODE], where OTHER_NODE is a second Node program to run it with.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { createServer } from 'node:http';
import { once } from 'node:events';

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'utcp-wuce-install-'));
const npm = (cwd, ...args) =>
  execFileSync('npm', [...args, '--no-audit', '--no-fund', '--prefer-offline', '--loglevel=error'], {
    cwd,
    stdio: ['ignore', 'ignore', 2],
  });
const upstream = createServer((_, response) => response.end('{"results": [{"name": "Lisbon"}]}'));

const ENVELOPE = [
  { stepName: 'Facts', actionType: 'system__info', yield: 'facts' },
  {
    stepName: 'Ask',
    actionType: 'user.confirmation_prompt',
    actionMeta: { query: 'Go on with ${{ facts.os }}?' },
  },
  { stepName: 'Find', actionType: 'weather__find_place', actionMeta: { name: 'Lisbon' }, yield: 'found' },
];

function install(name, specifier) {
  const project = join(folder, name);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{"private": true}');
  npm(project, 'install', specifier);
  return project;
}

async function runMainJob(project, node) {
  const client = new Client(
    { name: 'check', version: '1.0.0' },
    { capabilities: { elicitation: { form: {} } } },
  );
  client.setRequestHandler('elicitation/create', () => ({ action: 'accept', content: { confirm: true } }));
  const env = {
    UTCP_WUCE_STATE_DIR: join(project, 'state'),
    weather_GEOCODING_URL: `http://127.0.0.1:${upstream.address().port}`,
  };
  const args = [
    join(project, 'node_modules/.bin/utcp-wuce'),
    join(project, 'node_modules/utcp-wuce/manuals'),
  ];
  await client.connect(new StdioClientTransport({ command: node, args, env, cwd: '/' }));
  const call = (name, args) =>
    client.callTool({ name, arguments: args }).then(({ content }) => JSON.parse(content[0].text));
  try {
    assert.equal(
      (await call('run_envelope', { envelope: ENVELOPE, result: '${{ found.results[0].name }}' })).result,
      'Lisbon',
    );
    assert.equal(
      (await call('search_tools', { task_description: 'free disk space' })).tools[0].name,
      'system__disk_space',
    );
  } finally {
    await client.close();
  }
  const library =
    "const { createBridge } = await import('utcp-wuce'); await (await createBridge()).close(); console.log(process.version)";
  console.log(
    `${project.slice(folder.length + 1)}: works on Node ${String(execFileSync(node, ['--input-type=module', '-e', library], { cwd: project })).trim()}`,
  );
}

try {
  await once(upstream.listen(0, '127.0.0.1'), 'listening');
  npm(root, 'pack', '--pack-destination', folder);
  const packed = install('packed', join(folder, readdirSync(folder)[0]));
  for (const node of [process.execPath, ...process.argv.slice(2)]) await runMainJob(packed, node);
  await runMainJob(install('git', `git+${pathToFileURL(root).href.replace(/\/$/, '')}`), process.execPath);
} finally {
  upstream.close();
  rmSync(folder, { recursive: true, force: true });
}
