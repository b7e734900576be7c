import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const FOLDER = fileURLToPath(new URL('../../.conformance', import.meta.url));
const NODE = '22.23.3';
const SUITE = '0.2.0-alpha.12';
const INSPECTOR = '2.12.0';
const LEAN = ['--ignore-scripts', '--omit=optional', '--legacy-peer-deps'];

/** Both tools need Node 22.19. Its package has an install script, which fetches the binary for this platform. */
export async function installNode() {
  const [major, minor] = process.versions.node.split('.').map(Number);
  if (major > 22 || (major === 22 && minor >= 19)) return process.execPath;
  return join(await install('node', NODE, []), 'bin/node');
}

export async function installSuite() {
  return join(await install('@modelcontextprotocol/conformance', SUITE, LEAN), 'dist/index.js');
}

export async function installInspector() {
  return join(
    await install('@modelcontextprotocol/inspector', INSPECTOR, LEAN),
    'clients/launcher/build/index.js',
  );
}

/** Each package has a folder of its own, so that they install side by side. */
async function install(name, version, flags) {
  const cwd = join(FOLDER, `${name.split('/').at(-1)}-${version}`);
  const done = join(cwd, 'installed');
  if (!existsSync(done)) {
    mkdirSync(cwd, { recursive: true });
    const manifest = { private: true, dependencies: { [name]: version }, allowScripts: { node: true } };
    writeFileSync(join(cwd, 'package.json'), JSON.stringify(manifest));
    const args = ['install', '--prefix', cwd, '--no-audit', '--no-fund', '--prefer-offline', ...flags];
    await promisify(execFile)('npm', args, { cwd });
    writeFileSync(done, '');
  }
  return join(cwd, 'node_modules', name);
}
